package runner

import (
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/system/process"
)

// A pauseWatch notices that this process did not run for a while: after Ctrl-Z
// by the signal that continues it, and after a laptop's sleep, a freezer or a
// paused virtual machine by a tick that comes late.
type pauseWatch struct {
	continued chan os.Signal

	mu     sync.Mutex
	timer  *time.Timer // nil once stopped
	last   time.Time
	paused bool
}

const (
	pauseTick = time.Second
	// latestTick is far more than a busy process keeps a timer waiting.
	latestTick = 3 * pauseTick
)

func watchPauses() *pauseWatch {
	w := &pauseWatch{continued: make(chan os.Signal, 1), last: time.Now()}
	process.NotifyContinued(w.continued)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(pauseTick, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.look(time.Now())
		if w.timer != nil {
			w.timer.Reset(pauseTick)
		}
	})
	return w
}

// look goes by both clocks, since the monotonic one stands still while a machine sleeps.
func (w *pauseWatch) look(now time.Time) {
	w.paused = w.paused || max(now.Sub(w.last), now.Round(0).Sub(w.last.Round(0))) > latestTick
	w.last = now
}

// take reports whether there has been a pause since the last call.
func (w *pauseWatch) take() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.look(time.Now())
	paused := w.paused
	w.paused = false
	select {
	case <-w.continued:
		return true
	default:
		return paused
	}
}

func (w *pauseWatch) stop() {
	signal.Stop(w.continued)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}

// A silenceWatch gives up on a child that says nothing for too long. It counts ticks
// and not time, so that a pause of any length is one tick, and none while the child is stopped.
type silenceWatch struct {
	mu       sync.Mutex
	timer    *time.Timer
	tick     time.Duration
	left     int // 0 while not watching
	giveUp   func()
	hasFired bool
}

const silentTicks = 30

// watchSilence returns a watch that restart sets going.
func watchSilence(limit time.Duration, pid int, giveUp func()) *silenceWatch {
	w := &silenceWatch{tick: limit / silentTicks, giveUp: giveUp}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(w.tick, func() { w.count(process.IsStopped(pid)) })
	w.timer.Stop()
	return w
}

func (w *silenceWatch) count(stopped bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.left == 0 {
		return
	}
	if !stopped {
		w.left--
	}
	if w.left > 0 {
		w.timer.Reset(w.tick)
		return
	}
	w.hasFired = true
	w.giveUp()
}

func (w *silenceWatch) restart() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.left = silentTicks
	w.timer.Reset(w.tick)
}

func (w *silenceWatch) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.left = 0
	w.timer.Stop()
}

func (w *silenceWatch) expired() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.hasFired
}
