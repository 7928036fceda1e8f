package tracker

import "sync/atomic"

// latch guards all that the package writes.
var latch atomic.Uint32

func enter() {
	const spins = 200
	pin()
	for tries := 1; ; tries++ {
		won := latch.Load() == 0 && latch.CompareAndSwap(0, 1)
		if won {
			return
		}
		if tries%spins == 0 {
			yieldThread()
		}
	}
}

func leave() {
	latch.Store(0)
	unpin()
}

// mix adds a value to a hash. Two things with the same 64 bits of hash are taken for one.
func mix(hash, value uint64) uint64 {
	hash = (hash + value + 1) * 0x9E3779B97F4A7C15
	return hash ^ hash>>31
}

const bucketBits = 17

// A table is a map outside the heap. Its values never move.
type table[T any] struct {
	buckets      *[1 << bucketBits]*entry[T]
	newest, free *entry[T]
	count        int
}

type entry[T any] struct {
	key         uint64
	next, older *entry[T] // in its bucket, and of all
	value       T
}

func (t *table[T]) bucket(key uint64) **entry[T] {
	if t.buckets == nil {
		t.buckets = allocate[[1 << bucketBits]*entry[T]]()
	}
	return &t.buckets[mix(0, key)>>(64-bucketBits)]
}

func (t *table[T]) find(key uint64) *T {
	for e := *t.bucket(key); e != nil; e = e.next {
		if e.key == key {
			return &e.value
		}
	}
	return nil
}

// add returns a zero value, for a key that is not there yet.
func (t *table[T]) add(key uint64) *T {
	e, bucket := t.free, t.bucket(key)
	if e == nil {
		e = allocate[entry[T]]()
	}
	t.free = e.next
	*e = entry[T]{key: key, next: *bucket, older: t.newest}
	*bucket, t.newest = e, e
	t.count++
	return &e.value
}

// keep removes the other values. They can still be read until the next add.
func (t *table[T]) keep(wanted func(*T) bool) {
	for link := &t.newest; *link != nil; {
		e := *link
		if wanted(&e.value) {
			link = &e.older
			continue
		}
		at := t.bucket(e.key)
		for *at != e {
			at = &(*at).next
		}
		*at, *link = e.next, e.older
		e.next, t.free = t.free, e
		t.count--
	}
}
