package pool

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"time"
)

// A census tells which goroutines wait for another goroutine. Only a dump of all stacks shows that, and it
// stops the world, so a pool takes one only after a stall, and spends at most a hundredth of its time on them.
type census struct {
	dump      []byte // nil until the current look needs it
	notBefore time.Time
}

// waitsForOthers are the beginnings of the states that a dump gives such a goroutine. One that computes,
// sleeps or waits for I/O is only slow, and to run more tasks beside it would break the pool's size.
var waitsForOthers = []string{"chan ", "select", "sync.", "semacquire"}

// take reports whether the current look has a dump.
func (c *census) take() bool {
	const share = 100
	start := time.Now()
	if c.dump != nil || start.Before(c.notBefore) {
		return c.dump != nil
	}
	for size := 64<<10 + runtime.NumGoroutine()<<10; c.dump == nil; size *= 2 {
		buffer := make([]byte, size)
		n := runtime.Stack(buffer, true)
		if n < size {
			c.dump = buffer[:n]
		}
	}
	c.notBefore = start.Add(share * time.Since(start))
	return true
}

func (c *census) isBlocked(w *Worker) bool {
	_, rest, _ := bytes.Cut(c.dump, fmt.Appendf(nil, "\ngoroutine %d ", w.goroutine.Load()))
	_, state, _ := bytes.Cut(rest, []byte("["))
	return slices.ContainsFunc(waitsForOthers, func(prefix string) bool { return bytes.HasPrefix(state, []byte(prefix)) })
}
