package optimistic

import "sync/atomic"

// A Ref holds a value of any size, which is replaced as a whole by copy on
// write. The zero value holds T's zero value.
type Ref[T any] struct{ current atomic.Pointer[T] }

func valueAt[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// Load returns the current value.
func (r *Ref[T]) Load() T { return valueAt(r.current.Load()) }

// Update replaces the value with change(value), atomically, and returns the
// result. change must not modify anything that its argument points to.
func (r *Ref[T]) Update(change func(T) T) T {
	for {
		old := r.current.Load()
		updated := change(valueAt(old))
		swapped := r.current.CompareAndSwap(old, &updated)
		if swapped {
			return updated
		}
	}
}

// A tagged is a value and a tag that change together.
type tagged[T, Tag comparable] struct {
	current atomic.Pointer[taggedValue[T, Tag]]
}

type taggedValue[T, Tag comparable] struct {
	value T
	tag   Tag
}

func (t *tagged[T, Tag]) load() (T, Tag) {
	current := valueAt(t.current.Load())
	return current.value, current.tag
}

func (t *tagged[T, Tag]) compareAndSwap(old, updated taggedValue[T, Tag]) bool {
	// The loop keeps a pair that was replaced by an equal one from failing the swap.
	for current := t.current.Load(); valueAt(current) == old; current = t.current.Load() {
		swapped := t.current.CompareAndSwap(current, new(updated))
		if swapped {
			return true
		}
	}
	return false
}

// A Stamped is a value with a version. Raising the stamp on each change defeats
// the ABA problem, in which a value comes back and so looks unchanged. The zero
// value holds T's zero value with stamp 0.
type Stamped[T comparable] struct{ pair tagged[T, uint64] }

// Load returns the value and its stamp.
func (s *Stamped[T]) Load() (value T, stamp uint64) { return s.pair.load() }

// CompareAndSwap sets both value and stamp, if both are as expected.
func (s *Stamped[T]) CompareAndSwap(old, value T, oldStamp, stamp uint64) bool {
	return s.pair.compareAndSwap(taggedValue[T, uint64]{old, oldStamp}, taggedValue[T, uint64]{value, stamp})
}

// A Markable is a value with a flag, such as the one that marks a list node as
// deleted. The zero value holds T's zero value, unmarked.
type Markable[T comparable] struct{ pair tagged[T, bool] }

// Load returns the value and its mark.
func (m *Markable[T]) Load() (value T, marked bool) { return m.pair.load() }

// CompareAndSwap sets both value and mark, if both are as expected.
func (m *Markable[T]) CompareAndSwap(old, value T, oldMark, mark bool) bool {
	return m.pair.compareAndSwap(taggedValue[T, bool]{old, oldMark}, taggedValue[T, bool]{value, mark})
}
