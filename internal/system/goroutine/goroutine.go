// Package goroutine identifies goroutines, for locks that have an owner. The subjects under impls ask it who is
// calling them.
package goroutine

import (
	"bytes"
	"fmt"
	"runtime"

	"github.com/petermattis/goid"
)

// ID returns the calling goroutine's number, which is positive and never reused.
func ID() int64 { return goid.Get() }

// goid reads the runtime's private memory. On a Go version that it does not
// know it could give every goroutine one number, and each would own every lock.
func init() {
	if err := check(ID); err != nil {
		panic(err)
	}
}

func check(id func() int64) error {
	trace := make([]byte, 64)
	trace = trace[:runtime.Stack(trace, false)]
	if got := id(); !bytes.HasPrefix(trace, fmt.Appendf(nil, "goroutine %d ", got)) {
		return fmt.Errorf("lockbench: goroutine IDs are wrong on %s (got %d for %q); update github.com/petermattis/goid",
			runtime.Version(), got, trace)
	}
	return nil
}
