package aqs

// Nodes returns how many nodes can be reached from the queue's two ends, the head aside.
func (m *Mutex) Nodes() int     { return m.sync.nodes() }
func (rw *RWMutex) Nodes() int  { return rw.sync.nodes() }
func (s *Semaphore) Nodes() int { return s.sync.nodes() }

func (s *Synchronizer) nodes() int {
	seen := map[*node]bool{nil: true}
	for n := s.queue.tail.Load(); n != nil; n = n.prev {
		seen[n] = true
	}
	for n := s.queue.head.Load(); n != nil; n = n.next.Load() {
		seen[n] = true
	}
	return max(0, len(seen)-2)
}

// The Fake methods start a count near its limit.
func (m *Mutex) FakeMostHolds()      { m.nested = maxHolds - 1 }
func (rw *RWMutex) FakeMostReaders() { rw.sync.SetState(maxHolds) }
func (rw *RWMutex) FakeMostHolds()   { rw.sync.SetState(maxHolds << writeShift) }

// FakeWaiter queues a waiter that never takes its turn, until leave is called.
func (m *Mutex) FakeWaiter() (leave func())               { return m.sync.fakeWaiter(false) }
func (rw *RWMutex) FakeWaiter(reader bool) (leave func()) { return rw.sync.fakeWaiter(reader) }

func (s *Synchronizer) fakeWaiter(shared bool) func() {
	n := newNode(shared, awake)
	s.queue.join(n)
	return func() { s.queue.leave(n) }
}

// IsStarving reports whether newcomers must queue.
func (s *Semaphore) IsStarving() bool { return s.sync.FirstWaiterIsStarving() }

// IsWaiting reports whether a party waits for a partner.
func (e *Exchanger[T]) IsWaiting() bool { return e.waiting.Load() != nil }
