package impls

import (
	"context"
	"sync"

	"github.com/puzpuzpuz/xsync/v4"
	"golang.org/x/sync/semaphore"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// chanLock is a one-slot channel, which is full while the lock is held.
type chanLock chan struct{}

func (c chanLock) Lock()   { c <- struct{}{} }
func (c chanLock) Unlock() { <-c }

func (c chanLock) TryLock() bool {
	select {
	case c <- struct{}{}:
		return true
	default:
		return false
	}
}

func (c chanLock) LockContext(ctx context.Context) error {
	select {
	case c <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// weightedLock is a golang.org/x/sync semaphore of one permit.
type weightedLock struct{ permits *semaphore.Weighted }

func (w weightedLock) Lock()         { _ = w.permits.Acquire(context.Background(), 1) } // that context never ends
func (w weightedLock) Unlock()       { w.permits.Release(1) }
func (w weightedLock) TryLock() bool { return w.permits.TryAcquire(1) }

func (w weightedLock) LockContext(ctx context.Context) error { return w.permits.Acquire(ctx, 1) }

// semaphoreLock is an aqs.Semaphore of one permit.
type semaphoreLock struct{ permits *aqs.Semaphore }

func (s semaphoreLock) Lock()         { s.permits.Acquire(1) }
func (s semaphoreLock) Unlock()       { s.permits.Release(1) }
func (s semaphoreLock) TryLock() bool { return s.permits.TryAcquire(1) }

func (s semaphoreLock) LockContext(ctx context.Context) error {
	return s.permits.AcquireContext(ctx, 1)
}

// xsyncLock gives each worker a place for the token of xsync's RBMutex.
type xsyncLock struct{ mutex *xsync.RBMutex }

func (l xsyncLock) Locker() sync.Locker { return &xsyncLocker{RBMutex: l.mutex} }

type xsyncLocker struct {
	_ cpu.Pad
	*xsync.RBMutex
	token *xsync.RToken
	_     cpu.Pad
}

func (l *xsyncLocker) RLock()   { l.token = l.RBMutex.RLock() }
func (l *xsyncLocker) RUnlock() { l.RBMutex.RUnlock(l.token) }
