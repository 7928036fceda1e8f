package trial

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
)

// A queueSubject's items hold their producer and serial number in one word, and
// in the other the time of their put, if that was timed.
type queueSubject struct {
	impls.Queue
	producers, consumers *group
	producing            atomic.Int64
	// What was put less what was taken. Each item adds a different number to the
	// sum, so a lost item and a doubled one cannot cancel out.
	unbalanced, checksum atomic.Int64
}

const (
	serialBits = 44
	lastItem   = math.MaxUint64 // one for each consumer, once the producers have stopped
)

func newQueueSubject(q impls.Queue, producers, consumers *group) *queueSubject {
	s := &queueSubject{Queue: q, producers: producers, consumers: consumers}
	s.producing.Store(int64(producers.Workers))
	return s
}

// A queueEnd is one producer or consumer.
type queueEnd struct {
	_ cpu.Pad
	*worker
	queue      impls.Queue
	items, sum int64
	_          cpu.Pad
}

func (e *queueEnd) note(id uint64) {
	e.items++
	e.sum += int64((id ^ id>>17) * (id | 1) * 0x9e3779b97f4a7c15)
}

func (s *queueSubject) prepare(w *worker) func() {
	e := &queueEnd{worker: w, queue: s.Queue}
	if w.group == s.consumers {
		seen := make([]uint64, s.producers.Workers, s.producers.Workers+cpu.PadSize/8)
		return func() {
			e.consume(seen, s.producers)
			s.unbalanced.Add(-e.items)
			s.checksum.Add(-e.sum)
		}
	}
	return func() {
		w.run(e)
		s.unbalanced.Add(e.items)
		s.checksum.Add(e.sum)
		left := s.producing.Add(-1)
		if left == 0 {
			for range s.consumers.Workers {
				s.Put(impls.Item{lastItem})
			}
		}
	}
}

// once puts an item. Its wait and latency are both the time that the put took.
func (e *queueEnd) once(asked int64) {
	id := uint64(e.index)<<serialBits | uint64(e.items+1)
	e.note(id)
	e.queue.Put(impls.Item{id, uint64(asked)})
	if asked != untimed {
		done := clock.Now()
		e.record(true, timing{asked, done, done})
	}
	e.follow()
	e.ops++
	e.rest()
}

// consume takes items until the last. seen holds each producer's latest serial number.
func (e *queueEnd) consume(seen []uint64, producers *group) {
	defer e.tick()
	awaitsItems := producers.Rate > 0 || producers.slow
	for {
		item := e.queue.Take()
		if awaitsItems {
			e.idleUntil(e.look())
		}
		if item[0] == lastItem {
			return
		}
		if put := int64(item[1]); put != untimed {
			now := e.tick()
			// Once the window has closed the holds stop, which would cut a closed loop's trips short.
			// An open loop keeps those as lower bounds, since they are how it shows a backlog.
			if e.phase != closed || producers.Rate > 0 {
				e.record(false, timing{put, now, now})
			}
		}
		producer, serial := item[0]>>serialBits, item[0]&(1<<serialBits-1)
		e.note(item[0])
		switch {
		case producer >= uint64(len(seen)) || serial == 0:
			e.violate("a take returned an item that nobody put")
		case serial <= seen[producer]:
			e.violate(fmt.Sprintf("item %d of producer %d came after its item %d", serial, producer, seen[producer]))
		default:
			seen[producer] = serial
		}
		e.follow()
		e.ops++
		if e.phase == closed {
			continue
		}
		if e.group.slow {
			e.noteEnd()
		}
		e.hold(e.drawHold())
	}
}

func (s *queueSubject) check(*results.Trial) string {
	if missing := s.unbalanced.Load(); missing != 0 || s.checksum.Load() != 0 {
		return fmt.Sprintf("items were lost or doubled: puts less takes is %d", missing)
	}
	return ""
}

// account counts an item once, when it is taken, and takes fairness among the consumers.
func (s *queueSubject) account(m *results.Measure) {
	taken := sum(s.consumers)
	m.Ops, m.EdgeOps, m.WorkerOps = taken.Ops, taken.EdgeOps, taken.WorkerOps
	if m.Load != nil {
		load := loadOf(s.producers, s.consumers)
		m.Load.Backlog, m.Load.Saturated, m.EdgeOps = load.Backlog, load.Saturated, leftOver(m.Ops, load)
	}
}
