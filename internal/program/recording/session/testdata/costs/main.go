// Costs prints one figure, of the load that its argument names. Less is better.
package main

import (
	"fmt"
	"os"
	"runtime/metrics"
	"sync"
	"time"
)

var (
	mu     sync.Mutex
	rw     sync.RWMutex
	counts = map[uint64]uint64{}
	sink   [64]uint64
)

//go:noinline
func write(key uint64) {
	mu.Lock()
	counts[key] = key
	mu.Unlock()
}

//go:noinline
func read(key uint64) uint64 {
	rw.RLock()
	defer rw.RUnlock()
	return sink[key]
}

// nanoseconds gives the mean over all goroutines' operations.
func nanoseconds(goroutines int, do func(uint64)) float64 {
	const operations = 4_000_000
	var all sync.WaitGroup
	start := time.Now()
	for range goroutines {
		all.Go(func() {
			for i := range uint64(operations / goroutines) {
				do(i % 8)
			}
		})
	}
	all.Wait()
	return float64(time.Since(start)) / operations
}

// convoy gives the seconds of wait of many busy goroutines that seldom take a lock, and only for an addition.
func convoy() float64 {
	var all sync.WaitGroup
	end := time.Now().Add(2 * time.Second)
	for g := range len(sink) {
		all.Go(func() {
			for x := uint64(g); time.Now().Before(end); sink[g] = x {
				for range 20_000 {
					x = x*2862933555777941757 + 3
				}
				mu.Lock()
				sink[0]++
				mu.Unlock()
			}
		})
	}
	all.Wait()
	wait := []metrics.Sample{{Name: "/sync/mutex/wait/total:seconds"}}
	metrics.Read(wait)
	return wait[0].Value.Float64()
}

func main() {
	time.Sleep(30 * time.Millisecond) // for the start of the process, which is no lock's cost
	fmt.Println(map[string]func() float64{
		"write":     func() float64 { return nanoseconds(1, write) },
		"read":      func() float64 { return nanoseconds(1, func(key uint64) { read(key) }) },
		"contended": func() float64 { return nanoseconds(8, write) },
		"convoy":    convoy,
	}[os.Args[1]]())
}
