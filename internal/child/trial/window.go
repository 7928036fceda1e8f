package trial

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// The phases of a trial.
const (
	warming int32 = iota
	measuring
	closed

	phaseMask int32 = 3
	pulse           = phaseMask + 1
)

const pulseInterval = 1_000_000 // ns

// A window is the only thing that workers share. They read its news after every
// operation, and that is written once a millisecond, so it stays in each core's cache.
//
// Whoever first sees the clock pass the deadline starts the next phase. A
// sleeping goroutine could not: it wakes up to 20 ms late when workers fill
// every processor. Since all workers count against the same two moments, the
// window that really elapsed is the right divisor however late those are.
type window struct {
	_ cpu.Pad
	// news is the phase, and above it a count of pulses. A pulse has every worker read the clock
	// after its current operation, so that a long gap between two readings is one long operation.
	news                atomic.Int32
	deadline, nextPulse atomic.Int64
	// Each is written before the phase that it starts is published.
	started, opened, closed int64
	warmup, duration        int64
	workers                 int
	_                       cpu.Pad

	beats atomic.Int64 // see stallWatch
	_     cpu.Pad

	turning         sync.Mutex
	ended           chan struct{} // closed with the window
	heapWarm        bool
	cpuTime         time.Duration
	allocs          uint64
	atStart, memory runtime.MemStats
}

func newWindow(config Config, workers int) *window {
	w := &window{warmup: int64(config.Warmup), duration: int64(config.Duration), workers: workers, heapWarm: config.Warmup == 0}
	w.ended = make(chan struct{})
	w.deadline.Store(math.MaxInt64)
	return w
}

func (w *window) start() {
	w.started = clock.Now()
	w.deadline.Store(w.started + w.warmup)
}

// observe tells the window the time.
func (w *window) observe(now int64) {
	if now >= w.deadline.Load() {
		w.turn(now)
	}
	if next := w.nextPulse.Load(); now >= next {
		w.sendPulse(next, now)
	}
}

func (w *window) sendPulse(due, now int64) {
	first := w.nextPulse.CompareAndSwap(due, now+pulseInterval)
	if first {
		w.news.Add(pulse)
	}
}

func (w *window) phase() int32 { return w.news.Load() & phaseMask }

func (w *window) turn(now int64) {
	mine := w.turning.TryLock()
	if !mine {
		return
	}
	defer w.turning.Unlock()
	switch {
	case now < w.deadline.Load():
	case w.phase() == warming:
		w.open(now)
	default:
		w.close()
	}
}

// open ends the warm-up, or starts it again on a warm heap if the subject turns out to allocate.
//
// The kernel brings a thread's CPU time up to date when it sleeps, and otherwise only every
// few milliseconds. ReadMemStats stops the world, so the CPU time is read just after it.
func (w *window) open(now int64) {
	runtime.ReadMemStats(&w.memory)
	if size := coldHeap(&w.atStart, &w.memory, now-w.started, w.duration, w.workers); size > 0 && !w.heapWarm {
		w.deadline.Store(math.MaxInt64)
		warmHeap(size)
		w.heapWarm = true
		w.deadline.Store(clock.Now() + min(w.warmup, longestSettling))
		return
	}
	w.allocs, w.cpuTime = w.memory.Mallocs, clock.ProcessCPU()
	w.opened = clock.Now()
	w.news.Add(measuring - warming)
	w.deadline.Store(w.opened + w.duration)
}

// longestSettling bounds the second warm-up.
const longestSettling = int64(10 * time.Millisecond)

func (w *window) close() {
	w.closed = clock.Now()
	w.news.Add(closed - measuring)
	w.deadline.Store(math.MaxInt64)
	runtime.ReadMemStats(&w.memory)
	w.allocs, w.cpuTime = w.memory.Mallocs-w.allocs, clock.ProcessCPU()-w.cpuTime
	close(w.ended)
}

// superviseUntilClosed turns the window if the workers, all blocked, cannot.
func (w *window) superviseUntilClosed() {
	const grace = 200 * time.Microsecond
	timer := time.NewTimer(time.Duration(w.warmup) + grace)
	defer timer.Stop()
	for {
		select {
		case <-w.ended:
			return
		case <-timer.C:
		}
		w.observe(clock.Now())
		wait := grace
		if deadline := w.deadline.Load(); deadline != math.MaxInt64 {
			wait += time.Duration(max(0, deadline-clock.Now()))
		}
		timer.Reset(wait)
	}
}
