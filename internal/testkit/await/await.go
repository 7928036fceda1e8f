// Package await lets tests wait for a state, with a deadline, instead of sleeping. Only tests import it, mostly
// those of the locks and of the command.
package await

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"
)

// deadline is generous: it is reached only by a test that fails.
const deadline = time.Minute

// True waits until condition holds.
func True(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	for tries, start := 0, time.Now(); !condition(); tries++ {
		if time.Since(start) > deadline {
			tb.Fatalf("gave up waiting until %s", what)
		}
		runtime.Gosched()
		if tries > 100 {
			time.Sleep(time.Millisecond)
		}
	}
}

// Equal waits until get returns want.
func Equal[T comparable](tb testing.TB, get func() T, want T) {
	tb.Helper()
	True(tb, fmt.Sprint("a value is ", want), func() bool { return get() == want })
}

// A Pending is the result of a goroutine that may not have finished.
type Pending[T any] chan T

// Go runs f in a new goroutine.
func Go[T any](f func() T) Pending[T] {
	result := make(Pending[T], 1)
	go func() { result <- f() }()
	return result
}

// Do is Go for a function without a result.
func Do(f func()) Pending[struct{}] {
	return Go(func() struct{} {
		f()
		return struct{}{}
	})
}

// Get waits for the result.
func (p Pending[T]) Get(tb testing.TB) (result T) {
	tb.Helper()
	select {
	case result = <-p:
	case <-time.After(deadline):
		tb.Fatal("a goroutine did not finish")
	}
	return result
}

// Panic checks that f panics with a message that contains want.
func Panic(tb testing.TB, want string, f func()) {
	tb.Helper()
	defer func() {
		tb.Helper()
		got := recover()
		if got == nil || !strings.Contains(fmt.Sprint(got), want) {
			tb.Errorf("got panic %v, want one about %q", got, want)
		}
	}()
	f()
}
