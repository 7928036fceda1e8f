// Truth uses locks in known ways. Its argument names the way. A comment that ends a line names that line for the tests.
package main

import (
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"testing"
	"time"
	"unsafe"
)

func main() {
	map[string]func(){
		"counts": counts, "rare": rare, "rare-read": rareRead, "holds": holds,
		"costs": costs, "serve": serve, "panic": func() { panic("boom") }, "race": race, "writers": writers, "oddities": oddities, "calm": calm,
		"anywhere": anywhere, "nested": nested, "plain": plain, "woken": woken, "elsewhere": elsewhere, "polls": polls, "hot": hot, "parent": parent,
		"odd": odd, "relay": relay, "stuck": stuck, "doing": doing,
	}[os.Args[1]]()
}

func inParallel(goroutines int, do func(int)) {
	var all sync.WaitGroup
	for i := range goroutines {
		all.Go(func() { do(i) })
	}
	all.Wait()
}

func spin(d time.Duration) {
	for start := time.Now(); time.Since(start) < d; {
	}
}

type shard struct {
	sync.RWMutex
	count int
}

var (
	shards   [16]shard
	leaked   sync.Mutex
	indirect sync.Mutex
	unused   sync.Mutex
)

func counts() {
	inParallel(4, func(int) {
		for i := range 50_000 {
			s := &shards[i%2*(i/2%len(shards))]
			s.RLock() // read
			_ = s.count
			s.RUnlock()
			if i%5 == 0 {
				s.Lock() // write
				s.count++
				s.Unlock()
			}
		}
	})
	var locker sync.Locker = &indirect
	for range 3 {
		locker.Lock() // indirect
		locker.Unlock()
	}
	leaked.Lock() // leaked
	time.Sleep(60 * time.Millisecond)
	os.Exit(3)
}

var store sync.Mutex

// rare has one long hold among a million short ones, on their own line.
func rare() {
	inParallel(2, func(g int) {
		for i := range 500_000 {
			store.Lock() // rare
			if g == 0 && i == 250_000 {
				spin(20 * time.Millisecond)
			}
			store.Unlock()
			spin(100)
		}
	})
}

// calm takes its lock so seldom that every hold is timed. Three are longer than the rest.
func calm() {
	for i := range 5000 {
		store.Lock()
		if i%1300 == 1299 {
			spin(300 * time.Microsecond)
		}
		store.Unlock()
		spin(15 * time.Microsecond)
	}
}

var table sync.RWMutex

// rareRead has a writer wait for a long read, and a reader behind the writer.
func rareRead() {
	table.RLock() // scan
	var others sync.WaitGroup
	others.Go(func() {
		table.Lock()
		table.Unlock()
	})
	for table.TryRLock() { // until the writer waits
		table.RUnlock()
		runtime.Gosched()
	}
	others.Go(func() {
		table.RLock()
		table.RUnlock()
	})
	time.Sleep(200 * time.Millisecond)
	table.RUnlock()
	others.Wait()
}

var timed [5]sync.Mutex

func holds() {
	for range 100 {
		for range 1000 {
			timed[0].Lock()             // 1µs
			spin(time.Microsecond - 50) // the readings of the clock take the rest
			timed[0].Unlock()
		}
		timed[1].Lock() // 10µs
		spin(10 * time.Microsecond)
		timed[1].Unlock()
		timed[2].Lock() // 100µs
		spin(100 * time.Microsecond)
		timed[2].Unlock()
		timed[3].Lock() // 1ms
		spin(time.Millisecond)
		timed[3].Unlock()
	}
	for range 9 {
		timed[4].Lock() // 10ms
		spin(10 * time.Millisecond)
		timed[4].Unlock()
	}
}

func costs() {
	var mu sync.Mutex
	var rw sync.RWMutex
	use := func() {
		mu.Lock()
		mu.Unlock()
		rw.RLock()
		rw.RUnlock()
	}
	heapAfter := func(work func()) int {
		var stats runtime.MemStats
		work()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	churn := func() {
		for range 1000 {
			inParallel(4, func(int) {
				for range 50 {
					use()
					fresh := new(shard)
					fresh.Lock()
					fresh.Unlock()
				}
			})
		}
	}
	before, after := heapAfter(churn), heapAfter(churn)
	// A recording that is being written takes a megabyte for a moment. A leak stays.
	for start := time.Now(); after-before > 1<<20 && time.Since(start) < 10*time.Second; {
		after = heapAfter(runtime.Gosched)
	}
	fmt.Println(unsafe.Sizeof(mu), unsafe.Sizeof(rw), testing.AllocsPerRun(100_000, use), after-before)
}

// serve ends as its first signal says.
func serve() {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt)
	leaked.Lock()                     // serving
	time.Sleep(60 * time.Millisecond) // from which age a hold is reported
	fmt.Println(os.Getpid())
	<-signals
	os.Exit(7)
}

// writers keeps readers waiting by short writes.
func writers() {
	inParallel(8, func(int) {
		for i := range 20_000 {
			if i%100 == 0 {
				table.Lock() // slow write
				spin(15 * time.Microsecond)
				table.Unlock()
			}
			table.RLock()
			table.RUnlock()
		}
	})
}

func oddities() {
	table.RLock() // passed on
	inParallel(1, func(int) { table.RUnlock() })
	s := new(shard)
	s.Lock()
	*s = shard{}
	time.Sleep(100 * time.Millisecond)
	table.RLock()
	table.RUnlock()
	s.Lock()
	s.Unlock()
	var keyed sync.Map
	keyed.Store(1, new(sync.Mutex))
	found, _ := keyed.Load(1)
	found.(*sync.Mutex).Lock()
	log.Fatal("the end")
}

var racy int

// race has one race, between goroutines that take different locks one after the other.
func race() {
	inParallel(2, func(g int) {
		time.Sleep(time.Duration(g) * 50 * time.Millisecond)
		for range 1000 {
			shards[g].Lock()
			racy++
			shards[g].Unlock()
		}
	})
	inParallel(4, func(int) {
		var locker sync.Locker = &indirect
		for range 10_000 {
			locker.Lock()
			shards[0].count++
			locker.Unlock()
			table.RLock()
			table.RUnlock()
		}
	})
}
