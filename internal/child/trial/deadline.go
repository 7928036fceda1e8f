package trial

import (
	"context"
	"time"
)

// A deadline is a context that one worker uses again and again. It starts its
// timer only when a lock asks for it, and allocates only after it has expired;
// context.WithTimeout would cost more than most locks.
type deadline struct {
	timeout time.Duration
	at      time.Time // zero until armed
	timer   *time.Timer
	done    chan struct{}
}

func (d *deadline) Deadline() (time.Time, bool) {
	d.Done()
	return d.at, true
}

func (d *deadline) Done() <-chan struct{} {
	if !d.at.IsZero() {
		return d.done
	}
	d.at = time.Now().Add(d.timeout)
	if d.timer != nil {
		d.timer.Reset(d.timeout)
		return d.done
	}
	done := make(chan struct{})
	d.done, d.timer = done, time.AfterFunc(d.timeout, func() { close(done) })
	return done
}

func (d *deadline) Err() error {
	select {
	case <-d.done:
		return context.DeadlineExceeded
	default:
		return nil
	}
}

func (d *deadline) Value(any) any { return nil }

func (d *deadline) disarm() {
	fired := !d.at.IsZero() && !d.timer.Stop()
	if fired {
		d.timer, d.done = nil, nil
	}
	d.at = time.Time{}
}
