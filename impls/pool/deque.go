package pool

import (
	"math/bits"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A deque is Chase and Lev's: its owner pushes and pops at the bottom, and any
// goroutine steals from the top. Only the last task is ever fought over.
type deque struct {
	_      cpu.Pad
	top    atomic.Int64
	_      cpu.Pad
	bottom atomic.Int64
	ring   atomic.Pointer[ring]
	_      cpu.Pad
}

type ring []atomic.Pointer[Fork]

func (r *ring) at(i int64) *atomic.Pointer[Fork] { return &(*r)[i&int64(len(*r)-1)] }

func (d *deque) push(f *Fork) {
	bottom, top, r := d.bottom.Load(), d.top.Load(), d.ring.Load()
	if r == nil || bottom-top >= int64(len(*r)) {
		grown := make(ring, max(64, 1<<bits.Len64(uint64(bottom-top))))
		for i := top; i < bottom; i++ {
			grown.at(i).Store(r.at(i).Load())
		}
		r = &grown
		d.ring.Store(r)
	}
	r.at(bottom).Store(f)
	d.bottom.Store(bottom + 1)
}

func (d *deque) pop() *Fork {
	if d.isEmpty() {
		return nil
	}
	bottom := d.bottom.Add(-1) // claim the task, and then see whether a thief could have too
	top, f := d.top.Load(), d.ring.Load().at(bottom).Load()
	if top < bottom {
		return f
	}
	won := top <= bottom && d.top.CompareAndSwap(top, top+1)
	if !won {
		f = nil
	}
	d.bottom.Store(bottom + 1)
	return f
}

// newest returns what pop would, unless a thief comes first. Only the owner may call it.
func (d *deque) newest() *Fork {
	if bottom := d.bottom.Load(); d.top.Load() < bottom {
		return d.ring.Load().at(bottom - 1).Load()
	}
	return nil
}

// end returns where the next task goes, and the one that was there before. Any goroutine may call it.
func (d *deque) end() (bottom int64, former *Fork) {
	bottom = d.bottom.Load()
	if r := d.ring.Load(); r != nil {
		former = r.at(bottom).Load()
	}
	return bottom, former
}

// steal takes the oldest task, if wanted accepts it.
func (d *deque) steal(wanted func(*Fork) bool) *Fork {
	for top := d.top.Load(); top < d.bottom.Load(); top = d.top.Load() {
		var f *Fork // stays nil only if the task has left and the ring has been replaced
		if r := d.ring.Load(); r != nil {
			f = r.at(top).Load()
		}
		if f == nil {
			continue
		}
		if !wanted(f) {
			return nil
		}
		stolen := d.top.CompareAndSwap(top, top+1)
		if stolen {
			return f
		}
	}
	return nil
}

// forget lets go of the ring, whose slots still point to tasks that have left.
// Only the owner may call it, and only on an empty deque.
func (d *deque) forget() { d.ring.Store(nil) }

func (d *deque) isEmpty() bool { return d.top.Load() >= d.bottom.Load() }

func (d *deque) len() int64 { return d.bottom.Load() - d.top.Load() }
