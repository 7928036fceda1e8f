package trial

import (
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls"
)

// A shortLoop repeats empty writes to one key, which need no draws and so cost
// little more than their lock. An overlap shows as a lost write.
type shortLoop struct {
	*lockWorker
	bump func(impls.Record)
}

func newShortLoop(l *lockWorker) shortLoop {
	return shortLoop{l, func(r impls.Record) {
		l.attempt.runs++
		r[1]++
		r[0]++
	}}
}

func (l shortLoop) repeat(n int) {
	for n > 0 && l.phase != closed {
		n = l.untilNews(n)
		l.follow()
	}
}

func (l shortLoop) untilNews(n int) (left int) {
	news, attempts := &l.window.news, 0
	switch table := l.optimistic.(type) {
	case nil:
		left = writeLocked(l.next.handle.Exclusive, (*[2]uint32)(l.table.record(0)), news, l.news, n)
		attempts = n - left
	case impls.Incrementer:
		left, attempts = increment(table, news, l.news, n)
	default:
		l.attempt.runs = 0
		left = writeOptimistically(table, l.scratch, l.bump, news, l.news, n)
		attempts = int(l.attempt.runs)
	}
	done := uint64(n - left)
	if attempts < n-left {
		l.violate(skippedSection)
	} else {
		l.retries += uint64(attempts) - done
	}
	l.ops += done
	l.writes += uint32(done)
	return left
}

// writeLocked stops when there is news, and returns how many of n are left.
//
//go:noinline
func writeLocked(lock sync.Locker, record *[2]uint32, news *atomic.Int32, seen int32, n int) int {
	for ; n > 0 && news.Load() == seen; n-- {
		lock.Lock()
		record[0]++
		record[1]++
		lock.Unlock()
	}
	return n
}

// increment is writeLocked for an optimistic table.
//
//go:noinline
func increment(table impls.Incrementer, news *atomic.Int32, seen int32, n int) (left, attempts int) {
	for ; n > 0 && news.Load() == seen; n-- {
		attempts += table.Increment(0)
	}
	return n, attempts
}

// writeOptimistically is writeLocked for any other optimistic table.
//
//go:noinline
func writeOptimistically(table impls.Optimistic, scratch impls.Record, bump func(impls.Record), news *atomic.Int32, seen int32, n int) int {
	for ; n > 0 && news.Load() == seen; n-- {
		table.Write(0, scratch, bump)
	}
	return n
}
