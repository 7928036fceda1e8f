package monitor_test

import . "github.com/lockbench/lockbench/impls/monitor"

import (
	"runtime"
	"sync"
	"testing"

	"github.com/lockbench/lockbench/internal/released/await"
)

// Each monitor changes state only thrice, so the transitions need many monitors.
func TestRevocationAndInflationKeepExclusion(t *testing.T) {
	for round := range 3000 {
		var m Monitor
		var all sync.WaitGroup
		count := 0
		for g := range 3 {
			all.Go(func() {
				for i := range 4 {
					m.Lock()
					m.Lock()
					seen := count
					m.Unlock()
					if (round>>g+i)%3 == 0 {
						runtime.Gosched()
					}
					count = seen + 1
					m.Unlock()
				}
			})
		}
		await.Do(all.Wait).Get(t)
		if count != 12 {
			t.Fatalf("round %d: the count is %d, want 12", round, count)
		}
	}
}
