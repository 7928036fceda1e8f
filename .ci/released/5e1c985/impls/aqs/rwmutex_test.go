package aqs_test

import (
	"context"
	"sync"
	"testing"

	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/internal/released/await"
	"github.com/lockbench/lockbench/internal/released/race"
)

func readThrough(rw *aqs.RWMutex) func() {
	return func() {
		rw.RLock()
		defer rw.RUnlock()
	}
}

func TestAReaderReentersPastAQueuedWriter(t *testing.T) {
	bothRWMutexes(t, func(t *testing.T, rw *aqs.RWMutex) {
		rw.RLock()
		writer := enqueue(t, rw.QueueLength, passThrough(rw))
		rw.RLock()
		check(t, "RLockContext", rw.RLockContext(t.Context()), nil)
		await.Do(func() { await.Panic(t, "does not hold for reading", rw.RUnlock) }).Get(t)
		await.Panic(t, "does not hold for writing", rw.Unlock)
		check(t, "read holds", rw.ReadHoldCount(), 3)
		for range 3 {
			rw.RUnlock()
		}
		await.Panic(t, "does not hold for reading", rw.RUnlock)
		writer.Get(t)
	})
}

func TestReadHoldsAreKeptApartByLock(t *testing.T) {
	locks := make([]aqs.RWMutex, 1000) // more than the table has slots
	for i := range locks {
		for range i%3 + 1 {
			locks[i].RLock()
		}
	}
	for i := range locks {
		check(t, "read holds", locks[i].ReadHoldCount(), i%3+1)
		for range i%3 + 1 {
			locks[i].RUnlock()
		}
		await.Panic(t, "does not hold", locks[i].RUnlock)
	}
}

func TestDowngradeWorksAndUpgradeDoesNot(t *testing.T) {
	bothRWMutexes(t, func(t *testing.T, rw *aqs.RWMutex) {
		rw.Lock()
		reader := enqueue(t, rw.QueueLength, readThrough(rw))
		rw.RLock()
		await.Panic(t, "also holds the read lock", rw.NewCond().Wait)
		rw.Unlock()
		reader.Get(t)
		check(t, "another's TryLock", await.Go(rw.TryLock).Get(t), false)
		check(t, "TryLock", rw.TryLock(), false)
		check(t, "LockContext", rw.LockContext(&expiring{Context: doneContext()}), context.DeadlineExceeded)
		await.Panic(t, "cannot be upgraded", rw.Lock)
		rw.RUnlock()
		await.Do(passThrough(rw)).Get(t)
	})
}

func TestAWriterThatGivesUpFreesTheReadersBehindIt(t *testing.T) {
	bothRWMutexes(t, func(t *testing.T, rw *aqs.RWMutex) {
		rw.RLock()
		defer rw.RUnlock()
		quit := enqueueQuitter(t, rw.QueueLength, rw.LockContext)
		first, second := enqueue(t, rw.QueueLength, readThrough(rw)), enqueue(t, rw.QueueLength, readThrough(rw))
		quit()
		first.Get(t)
		second.Get(t)
	})
}

func TestAHundredThousandReadersHoldAtOnce(t *testing.T) {
	readers := 100_000
	if race.Enabled {
		readers = 5000 // the detector's memory for each goroutine is large
	}
	var rw aqs.RWMutex
	var all sync.WaitGroup
	release := make(chan struct{})
	for range readers {
		all.Go(func() {
			rw.RLock()
			<-release
			rw.RUnlock()
		})
	}
	await.Equal(t, rw.Readers, readers)
	writer := enqueue(t, rw.QueueLength, passThrough(&rw))
	close(release)
	writer.Get(t)
	all.Wait()
}
