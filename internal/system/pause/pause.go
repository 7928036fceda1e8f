// Package pause notices that this process was suspended, which spoils whatever it was timing. Packages runner
// and child watch with it during a trial, which is then measured again and stays out of the result file.
package pause

import (
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/system/process"
)

// A Watch notices that this process did not run for a while: after Ctrl-Z
// by the signal that continues it, and after a laptop's sleep, a freezer or a
// paused virtual machine by a tick that comes late.
type Watch struct {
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

// NewWatch starts watching.
func NewWatch() *Watch {
	w := &Watch{continued: make(chan os.Signal, 1), last: time.Now()}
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
func (w *Watch) look(now time.Time) {
	w.paused = w.paused || max(now.Sub(w.last), now.Round(0).Sub(w.last.Round(0))) > latestTick
	w.last = now
}

// Take reports whether there has been a pause since the last call.
func (w *Watch) Take() bool {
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

// Stop ends the watching.
func (w *Watch) Stop() {
	signal.Stop(w.continued)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}
