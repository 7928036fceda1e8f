package probe

import "sync/atomic"

// seenLocks has a bit for each 8 bytes of memory, which is set once a lock there has been taken.
var seenLocks [1 << 12]atomic.Pointer[[1 << pageBits / 8 / 64]atomic.Uint64]

const pageBits = 22

func isSeen(lock uintptr) bool {
	page := seenLocks[lock>>pageBits%uintptr(len(seenLocks))].Load()
	return page != nil && page[lock>>9%uintptr(len(page))].Load()>>(lock>>3%64)&1 != 0
}

// see counts an instance for the site that takes it first.
func (s *site) see(lock uintptr) {
	for !isSeen(lock) {
		page := lazily(&seenLocks[lock>>pageBits%uintptr(len(seenLocks))])
		word, bit := &page[lock>>9%uintptr(len(page))], uint64(1)<<(lock>>3%64)
		before := word.Load()
		first := before&bit == 0 && word.CompareAndSwap(before, before|bit)
		if first {
			s.instances.Add(1)
		}
	}
}

// An instanceTable has the figures of the first instances that a site sampled or waited for.
type instanceTable struct {
	count   atomic.Int32
	buckets atomic.Pointer[[1 << instanceBits]atomic.Pointer[instance]]
}

const (
	instanceBits = 7
	// mostTracked can be sampled at one site, and as many more be waited for.
	mostTracked = 512
)

type instance struct {
	lock                    uintptr
	next                    *instance
	uses, wait, first, last atomic.Int64
}

// note adds to the figures of an instance, if it has a place.
func (t *instanceTable) note(lock uintptr, uses, wait, at int64) {
	room := int32(mostTracked)
	if wait > 0 {
		room *= 2
	}
	bucket := &lazily(&t.buckets)[scatter(lock, instanceBits)]
	first := bucket.Load()
	i := find(first, lock)
	if i == nil {
		if t.count.Load() >= room {
			return
		}
		t.count.Add(1)
		i = allocate[instance]()
		i.lock, i.next = lock, first
		i.first.Store(at)
		bucket.CompareAndSwap(first, i) // the loser of a race loses one sample
	}
	if uses > 0 {
		i.uses.Add(uses)
	} else {
		i.wait.Add(wait)
	}
	i.last.Store(at)
}

func (t *instanceTable) has(lock uintptr) bool {
	return find(lazily(&t.buckets)[scatter(lock, instanceBits)].Load(), lock) != nil
}

func find(i *instance, lock uintptr) *instance {
	for i != nil && i.lock != lock {
		i = i.next
	}
	return i
}
