package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"example.com/truth/house"
)

// behind starts a goroutine, and returns once one more than before sleeps for a lock.
func behind(all *sync.WaitGroup, do func()) {
	asleep := func() int {
		dump := make([]byte, 1<<20)
		text := string(dump[:runtime.Stack(dump, true)])
		return strings.Count(text, " [sync.Mutex.") + strings.Count(text, " [sync.RWMutex.")
	}
	before := asleep()
	all.Go(do)
	for asleep() == before {
		runtime.Gosched()
	}
}

// stall keeps a goroutine waiting in take for a tenth of a second, by a hold that has begun.
func stall(take, release func()) {
	var all sync.WaitGroup
	behind(&all, func() { take(); release() })
	time.Sleep(100 * time.Millisecond)
	release()
	all.Wait()
}

var orders struct {
	embedding house.Embedding
	defined   house.Defined
	optional  house.Optional
}

var audit house.Optional

type slowDisk struct{}

func (slowDisk) Write(text []byte) (int, error) {
	time.Sleep(5 * time.Millisecond)
	return len(text), nil
}

// anywhere queues for locks that are no declaration of sync's types in this module.
func anywhere() {
	orders.embedding.RLock() // embedding
	var all sync.WaitGroup
	behind(&all, func() {
		orders.embedding.Lock()
		orders.embedding.Unlock()
	})
	time.Sleep(100 * time.Millisecond)
	orders.embedding.RUnlock()
	all.Wait()
	orders.defined.Lock() // defined
	stall(orders.defined.Lock, orders.defined.Unlock)
	orders.optional.Lock() // optional
	stall(orders.optional.Lock, orders.optional.Unlock)
	audit.Lock() // audit
	audit.Unlock()
	cond := sync.NewCond(&sync.Mutex{})
	cond.L.Lock() // cond
	stall(cond.L.Lock, cond.L.Unlock)
	logger := log.New(slowDisk{}, "", 0)
	inParallel(8, func(int) {
		for range 4 {
			logger.Print("request")
		}
	})
}

var journal, registry sync.Mutex

func nested() {
	var all sync.WaitGroup
	journal.Lock() // root
	behind(&all, func() {
		registry.Lock() // between
		journal.Lock()
		journal.Unlock()
		registry.Unlock()
	})
	for range 8 {
		behind(&all, func() {
			registry.Lock()
			registry.Unlock()
		})
	}
	time.Sleep(300 * time.Millisecond)
	journal.Unlock()
	all.Wait()
}

func heavy() {
	store.Lock() // heavy
	time.Sleep(12 * time.Millisecond)
	store.Unlock()
}

func light() {
	store.Lock() // light
	time.Sleep(4 * time.Millisecond)
	store.Unlock()
}

// plain prints the share of heavy in Go's own mutex profile.
func plain() {
	runtime.SetMutexProfileFraction(1)
	inParallel(6, func(int) {
		for range 10 {
			heavy()
			light()
		}
	})
	records, cycles := make([]runtime.BlockProfileRecord, 1000), map[string]float64{}
	count, _ := runtime.MutexProfile(records)
	for _, record := range records[:count] {
		for frames, more := runtime.CallersFrames(record.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			cycles[frame.Function] += float64(record.Cycles)
		}
	}
	fmt.Println(cycles["main.heavy"] / (cycles["main.heavy"] + cycles["main.light"]))
}

// woken has a lock that is free while its waiter cannot run.
func woken() {
	runtime.GOMAXPROCS(1)
	for range 40 {
		var all sync.WaitGroup
		store.Lock() // brief
		all.Go(func() {
			store.Lock()
			store.Unlock()
		})
		runtime.Gosched()
		store.Unlock()
		spin(5 * time.Millisecond)
		all.Wait()
	}
}

// elsewhere waits, but in no lock's queue.
func elsewhere() {
	done := make(chan bool)
	time.AfterFunc(300*time.Millisecond, func() { close(done) })
	<-done // channel
}

func polls() {
	store.Lock()
	for range 200 {
		if store.TryLock() { // polls
			panic("it is held")
		}
		time.Sleep(100 * time.Microsecond)
	}
	store.Unlock()
}

// hot takes one instance most often, and waits for another.
func hot() {
	for i := range 4000 {
		s := &shards[i%2*(i/2%len(shards))]
		s.Lock() // shard
		if i == 2015 {
			stall(s.Lock, s.Unlock)
		} else {
			s.Unlock()
		}
	}
}

func parent() {
	child := exec.Command(os.Args[0], "nested")
	child.Env = []string{}
	fmt.Println(child.Run())
}

type guard struct{ l sync.Locker }

var cold, left, right, byValue sync.Mutex

// odd takes locks in ways that the text hardly tells.
func odd() {
	_ = guard{l: &cold}
	other := guard{&indirect}
	other.l.Lock()
	other.l.Unlock()
	func() { left.Lock(); right.Lock(); right.Unlock(); left.Unlock() }()
	lock := byValue.Lock
	lock()
	byValue.Unlock()
	defer func() { fmt.Println(recover() != nil) }()
	var none *sync.Mutex
	none.Lock()
}

// relay has many goroutines release each other's holds, with more of their own than fit.
func relay() {
	held := make(chan bool)
	inParallel(400, func(g int) {
		for range 20 {
			if g%2 == 0 {
				<-held
				journal.Unlock()
				continue
			}
			for i := range 5 {
				shards[i].RLock()
			}
			journal.Lock() // relay
			held <- true
			for i := range 5 {
				shards[i].RUnlock()
			}
		}
	})
}

func stuck() {
	leaked.Lock()
	behind(new(sync.WaitGroup), leaked.Lock)
	time.Sleep(60 * time.Millisecond)
}
