package standin_test

import (
	"sync"
	"testing"

	"github.com/lockbench/lockbench/internal/program/rewrite/standin"
)

func TestZeroValuesExcludeFromTheFirstUse(t *testing.T) {
	const goroutines, rounds = 4, 200
	for range 20 {
		for _, lock := range []sync.Locker{
			new(standin.FairMutex), new(standin.FairRWMutex), new(standin.UnbiasedMonitor), new(standin.Semaphore), new(standin.Chan),
		} {
			var group sync.WaitGroup
			count := 0
			for range goroutines {
				group.Go(func() {
					for range rounds {
						lock.Lock()
						count++
						lock.Unlock()
					}
				})
			}
			group.Wait()
			if count != goroutines*rounds {
				t.Fatalf("%T counted %d", lock, count)
			}
		}
	}
}

func TestTheFirstUseMayBeATry(t *testing.T) {
	for name, try := range map[string]func() bool{
		"FairMutex": new(standin.FairMutex).TryLock, "FairRWMutex": new(standin.FairRWMutex).TryRLock,
		"Semaphore": new(standin.Semaphore).TryLock, "Chan": new(standin.Chan).TryLock,
	} {
		acquired := try()
		if !acquired {
			t.Errorf("a new %s is not free", name)
		}
	}
}
