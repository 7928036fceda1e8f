package runner

import (
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/system/process"
)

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
