package monitor

import (
	"context"
	"slices"

	"github.com/lockbench/lockbench/impls/aqs"
)

type waiter struct{ aqs.Parker }

// Wait releases every hold, waits to be notified, and restores the holds. Like
// the other methods here, it panics if the caller does not hold the monitor.
// Unlike a wait for the monitor itself, it allocates.
func (m *Monitor) Wait() { _ = m.WaitContext(context.Background()) } // that context never ends

// WaitContext is Wait, but gives up when ctx is done. It returns with the
// monitor held either way, and never fails after taking a notification.
func (m *Monitor) WaitContext(ctx context.Context) error {
	m.mustOwn("Wait")
	w, nested := &waiter{}, m.nested
	m.waiters, m.nested = append(m.waiters, w), 0
	m.advance(inflated)
	m.release()
	err := w.ParkContext(ctx)
	m.enterInflated()
	m.nested = nested
	if err != nil {
		if at := slices.Index(m.waiters, w); at >= 0 {
			m.waiters = slices.Delete(m.waiters, at, at+1)
			return err
		}
	}
	return nil
}

// Notify wakes the goroutine that has waited longest, if any.
func (m *Monitor) Notify() {
	m.mustOwn("Notify")
	if len(m.waiters) > 0 {
		m.waiters[0].Unpark()
		m.waiters[0], m.waiters = nil, m.waiters[1:]
	}
}

// NotifyAll wakes every goroutine that waits.
func (m *Monitor) NotifyAll() {
	m.mustOwn("NotifyAll")
	for _, w := range m.waiters {
		w.Unpark()
	}
	m.waiters = nil
}
