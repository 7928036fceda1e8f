package probe

import "sync/atomic"

// A bucket has the shared state of the locks whose addresses scatter to it.
type bucket struct {
	latch latch
	// fresh counts its queues in which somebody has begun to wait since the last release.
	fresh    atomic.Int32
	waiters  atomic.Int32
	lastLeft atomic.Int64 // when a waiter last did
	queues   *queue
	lodgers  *lodger
	_        [24]byte
}

const bucketBits = 10

var buckets [1 << bucketBits]bucket

func bucketOf(lock uintptr) *bucket { return &buckets[scatter(lock, bucketBits)] }

// A queue is the account of those who wait for one lock.
//
// Its two sums only grow: all waiters × time, and what holds have claimed of that. A hold claims the growth of
// their difference since it began. So it does not matter whether the next holder gets to the queue before
// the last one has, and readers that overlap share what they cause.
type queue struct {
	lock uintptr
	next *queue

	mark                // as of the latest event
	waiters, most int64 // now, and in this episode
	fresh         bool

	episode  mark // when the first of the present waiters came
	booked   mark // at the last release, or when a waiter last took the lock for writing
	draining mark // when a writer that had waited began to wait for readers

	recent [8]booking
	count  int // of bookings
}

// A mark is a queue's sums at some time. They may wrap around, since only differences count.
type mark struct{ at, waited, claimed int64 }

func later(a, b mark) mark {
	if b.at > a.at {
		return b
	}
	return a
}

// A booking is a hold that somebody waited for.
type booking struct {
	cause    *chain
	from, to int64
}

// queueOf returns nil if nobody has waited for a lock lately.
func (b *bucket) queueOf(lock uintptr) *queue {
	q := b.queues
	for q != nil && q.lock != lock {
		q = q.next
	}
	return q
}

func (q *queue) advance(to int64) {
	if to > q.at {
		q.at, q.waited = to, q.waited+q.waiters*(to-q.at)
	}
}

// join adds a waiter.
func (b *bucket) join(lock uintptr, at int64) *queue {
	const lingers = 1_000_000 // for a release that is yet to be booked
	q := b.queueOf(lock)
	for spare := b.queues; q == nil && spare != nil; spare = spare.next {
		if spare.waiters == 0 && at-spare.at > lingers {
			q = spare
			q.lock, q.count = lock, 0
		}
	}
	if q == nil {
		q = allocate[queue]()
		q.lock, q.next = lock, b.queues
		b.queues = q
	}
	q.advance(at)
	if q.waiters == 0 {
		q.episode, q.most = q.mark, 0
	}
	q.waiters++
	q.most = max(q.most, q.waiters)
	b.waiters.Add(1)
	b.setFresh(q, true)
	return q
}

func (b *bucket) setFresh(q *queue, fresh bool) {
	switch {
	case fresh && !q.fresh:
		b.fresh.Add(1)
	case !fresh && q.fresh:
		b.fresh.Add(-1)
	}
	q.fresh = fresh
}

// leave removes a waiter. It returns the wait since the last booking, if that was too short to be
// the scheduler's, with the site to blame if that is known: a waiter that spins is a little late to look.
func (b *bucket) leave(q *queue, kind Kind, at int64) (handOver int64, holder *site) {
	const brief = 5_000
	q.advance(at)
	if since := later(q.episode, q.booked); q.at-since.at < brief {
		handOver = max(q.waited-since.waited-(q.claimed-since.claimed), 0)
		q.claimed += handOver
		if last := q.latest(0); last != nil && last.to >= q.episode.at {
			holder = last.cause.site
		}
	}
	if kind != Read {
		q.booked, q.draining = q.mark, q.mark
	}
	q.waiters--
	b.lastLeft.Store(q.at)
	b.waiters.Add(-1)
	// Whoever is left may be spinning, and so would not make the next release look here.
	b.setFresh(q, q.waiters > 0 && kind != Read)
	return handOver, holder
}

// claim returns the wait that a hold has caused, and the time from which it is known to have done so.
func (q *queue) claim(h *Hold, end int64) (caused, from int64) {
	q.advance(end)
	earliest, latest := h.began()
	since := q.episode
	switch {
	case h.queue == q:
		since = later(since, h.mark)
	case h.site.kind == Read:
		since = later(since, q.draining)
	case latest == 0 || q.booked.at <= latest: // it began after the last booking, for all that is known
		since = later(since, q.booked)
	}
	unclaimed, unbooked := q.waited-since.waited-(q.claimed-since.claimed), q.waited-later(since, q.booked).waited
	caused = min(max(unclaimed, unbooked, 0), q.most*max(q.at-earliest, 0))
	if h.barging > 1 {
		caused = max(caused, min(caused*int64(h.barging), q.waited-later(q.episode, q.booked).waited))
	}
	q.claimed += caused
	q.booked = q.mark
	return caused, max(since.at, earliest)
}

func (q *queue) book(b booking) {
	q.recent[q.count%len(q.recent)] = b
	q.count++
}

// latest returns the booking of some age, or nil if that is forgotten.
func (q *queue) latest(age int) *booking {
	if age >= min(q.count, len(q.recent)) {
		return nil
	}
	return &q.recent[(q.count-1-age)%len(q.recent)]
}

// explain returns how much of a wait was due to holds, and the cause of most of that. Of a long queue it sees the last few.
func (q *queue) explain(from, to int64) (held int64, cause *chain) {
	overlap := func(b *booking) int64 { return max(min(b.to, to)-max(b.from, from), 0) }
	known, most := from, int64(0)
	for age := 0; q.latest(age) != nil; age++ {
		b, same := q.latest(age), int64(0)
		for other := 0; q.latest(other) != nil; other++ {
			if q.latest(other).cause == b.cause {
				same += overlap(q.latest(other))
			}
		}
		if same > most {
			most, cause = same, b.cause
		}
		if age == len(q.recent)-1 {
			known = max(from, b.from)
		}
		held += overlap(b)
	}
	return portion(to-from, held, to-known), cause
}
