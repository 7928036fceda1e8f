// Package parallel is the work on which measure-bench-gate.sh measures the gate.
package parallel

import (
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

const subjectSteps = 200

//go:noinline
func work(x uint64, steps int) uint64 {
	for range steps {
		x = x*6364136223846793005 + x>>33
	}
	return x
}

// BenchmarkSubject works outside a lock, and then notes the result under it.
func BenchmarkSubject(b *testing.B) {
	var mu sync.Mutex
	var sums [64]uint64
	b.RunParallel(func(pb *testing.PB) {
		for x := uint64(1); pb.Next(); {
			x = work(x, subjectSteps) | 1
			if x>>58 == 0 {
				mu.Lock()
				sums[x%64] += x
				mu.Unlock()
			}
		}
	})
}

func BenchmarkMutexMap(b *testing.B) {
	var mu sync.Mutex
	counts := map[int]int{}
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			mu.Lock()
			counts[i%1000]++
			mu.Unlock()
		}
	})
}

func BenchmarkRWMutexMap(b *testing.B) {
	var mu sync.RWMutex
	counts := map[int]int{}
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			if i%20 == 0 {
				mu.Lock()
				counts[i%1000]++
				mu.Unlock()
				continue
			}
			mu.RLock()
			_ = counts[i%1000]
			mu.RUnlock()
		}
	})
}

func BenchmarkAllocates(b *testing.B) {
	var latest atomic.Pointer[string]
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			text := "item " + strconv.Itoa(i)
			latest.Store(&text)
		}
	})
}
