package main

import (
	"fmt"
	"io"
	"sync"
)

// A Book counts the orders of each item, and keeps a journal of them.
type Book struct {
	mu      sync.Mutex
	counts  map[string]int
	journal io.Writer
}

// Place adds an order.
func (b *Book) Place(item string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.counts[item]++
	_, err := fmt.Fprintln(b.journal, item, b.counts[item])
	return err
}

// Count returns how often an item has been ordered.
func (b *Book) Count(item string) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.counts[item]
}
