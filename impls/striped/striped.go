// Package striped spreads keys over a fixed set of locks, so that operations on different stripes do not
// contend. Package impls builds its striped subjects from it.
package striped

import "github.com/lockbench/lockbench/internal/system/cpu"

// A Set is a fixed number of locks of type L, such as sync.Mutex. No two share
// a cache line, or neighbouring stripes would contend after all.
type Set[L any] struct{ stripes []stripe[L] }

type stripe[L any] struct {
	_    cpu.Pad
	lock L
}

// New returns a Set of n locks, each the zero value of L. It panics if n < 1.
func New[L any](n int) *Set[L] {
	if n < 1 {
		panic("striped: a Set needs at least one stripe")
	}
	stripes := make([]stripe[L], n+1) // the spare element pads the last lock
	clear(stripes)                    // takes the page faults now, and not at each lock's first use
	return &Set[L]{stripes[:n]}
}

// For returns the lock that guards key: stripe key mod Len. Hash keys first if
// their low bits are not spread evenly.
func (s *Set[L]) For(key uint64) *L { return &s.stripes[key%uint64(len(s.stripes))].lock }

// Len returns the number of stripes.
func (s *Set[L]) Len() int { return len(s.stripes) }
