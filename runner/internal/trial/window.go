package trial

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/cpu"
	"github.com/lockbench/lockbench/runner/internal/clock"
)

// The phases of a trial.
const (
	warming int32 = iota
	measuring
	closed
)

// A window is the only thing that workers share. They read it after every
// operation and it is written twice, so it stays in each core's cache.
//
// Whoever first sees the clock pass the deadline starts the next phase. A
// sleeping goroutine could not: it wakes up to 20 ms late when workers fill
// every processor. Since all workers count against the same two moments, the
// window that really elapsed is the right divisor however late those are.
type window struct {
	_        cpu.Pad
	phase    atomic.Int32
	deadline atomic.Int64
	// Each is written before the phase that it starts is published.
	started, opened, closed int64
	_                       cpu.Pad

	turning  sync.Mutex
	duration int64
	cpuTime  time.Duration
	allocs   uint64
	memory   runtime.MemStats
}

func (w *window) start(warmup time.Duration) {
	w.started = clock.Now()
	w.deadline.Store(w.started + int64(warmup))
}

// observe tells the window the time.
func (w *window) observe(now int64) {
	if now >= w.deadline.Load() {
		w.turn(now)
	}
}

func (w *window) turn(now int64) {
	if !w.turning.TryLock() {
		return
	}
	defer w.turning.Unlock()
	switch {
	case now < w.deadline.Load():
	case w.phase.Load() == warming:
		runtime.ReadMemStats(&w.memory)
		w.allocs, w.cpuTime = w.memory.Mallocs, clock.ProcessCPU()
		w.opened = clock.Now()
		w.phase.Store(measuring)
		w.deadline.Store(w.opened + w.duration)
	default:
		w.closed = clock.Now()
		w.phase.Store(closed)
		w.deadline.Store(math.MaxInt64)
		w.cpuTime = clock.ProcessCPU() - w.cpuTime
		runtime.ReadMemStats(&w.memory)
		w.allocs = w.memory.Mallocs - w.allocs
	}
}

// superviseUntilClosed turns the window if the workers, all blocked, cannot.
func (w *window) superviseUntilClosed(warmup time.Duration) {
	const grace = 200 * time.Microsecond
	for time.Sleep(warmup); w.phase.Load() != closed; w.observe(clock.Now()) {
		wait := grace
		if deadline := w.deadline.Load(); deadline != math.MaxInt64 {
			wait += time.Duration(max(0, deadline-clock.Now()))
		}
		time.Sleep(wait)
	}
}
