// Package kernels is the work on which measure-bench-gate.sh measures the gate: mostly tight loops, whose speed depends on where they lie.
package kernels

import (
	"strconv"
	"sync"
)

const verifyRounds = 100

// Decode spends half of its time in each of two functions.
func Decode(x uint64) uint64 { return verify(unpack(x)) }

//go:noinline
func unpack(x uint64) uint64 {
	for range 100 {
		x = x*6364136223846793005 + x>>33
	}
	return x
}

//go:noinline
func verify(x uint64) uint64 {
	for range verifyRounds {
		x = x*2862933555777941757 + x>>31
	}
	return x
}

//go:noinline
func Sum(values []uint32) (sum uint32) {
	for _, value := range values {
		sum += value
	}
	return sum
}

//go:noinline
func Find(values []uint32, wanted uint32) int {
	for i, value := range values {
		if value == wanted {
			return i
		}
	}
	return -1
}

//go:noinline
func Digits(text string) (count int) {
	for i := range len(text) {
		if text[i]-'0' < 10 {
			count++
		}
	}
	return count
}

//go:noinline
func Reverse(values []uint32) {
	for i, j := 0, len(values)-1; i < j; i, j = i+1, j-1 {
		values[i], values[j] = values[j], values[i]
	}
}

//go:noinline
func Hash(text string) (hash uint32) {
	for i := range len(text) {
		hash = hash*31 + uint32(text[i])
	}
	return hash
}

//go:noinline
func Label(n int) string { return "item " + strconv.Itoa(n) }

type Counts struct {
	mu     sync.Mutex
	counts [256]int
}

//go:noinline
func (c *Counts) Add(key byte) {
	c.mu.Lock()
	c.counts[key]++
	c.mu.Unlock()
}
