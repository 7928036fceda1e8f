// Package tangle has a test for each hazard and for each correct use that looks like one. The names of a test's
// locks begin with the same word. A comment that ends a line names that line for lockbench's tests.
package tangle

import (
	"log"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"testing"
	"time"
)

func both(first, second sync.Locker) {
	first.Lock()
	second.Lock()
	second.Unlock()
	first.Unlock()
}

func elsewhere(do func()) {
	var done sync.WaitGroup
	done.Go(do)
	done.Wait()
}

type (
	splitA struct{ mu sync.Mutex }
	splitB struct{ mu sync.Mutex }
)

func TestLatentOneHalf(t *testing.T) {
	a, b := new(splitA), new(splitB)
	a.mu.Lock() // holds a
	b.mu.Lock() // takes b
	b.mu.Unlock()
	a.mu.Unlock()
}

func TestLatentOtherHalf(t *testing.T) {
	a, b := new(splitA), new(splitB)
	b.mu.Lock()
	defer b.mu.Unlock()
	a.mu.Lock()
	defer a.mu.Unlock()
}

var ringA, ringB, ringC sync.Mutex

func TestLatentRing(t *testing.T) {
	for _, named := range []func(){
		func() { ringA.Lock(); defer ringA.Unlock() },
		func() { ringB.Lock(); defer ringB.Unlock() },
		func() { ringC.Lock(); defer ringC.Unlock() },
	} {
		named()
	}
	both(&ringA, &ringB)
	both(&ringB, &ringC)
	both(&ringC, &ringA)
}

type account struct{ mu sync.Mutex }

func TestLatentInstances(t *testing.T) {
	transfer := func(from, to *account) {
		from.mu.Lock()
		defer from.mu.Unlock()
		to.mu.Lock()
		defer to.mu.Unlock()
	}
	x, y := new(account), new(account)
	transfer(x, y)
	runtime.GC()
	transfer(y, x)
}

type fork struct{ mu sync.Mutex }

func TestLatentPhilosophers(t *testing.T) {
	forks := make([]fork, 100)
	for i := range forks {
		left, right := &forks[i], &forks[(i+1)%len(forks)]
		left.mu.Lock()
		right.mu.Lock()
		right.mu.Unlock()
		left.mu.Unlock()
	}
}

type shelf struct{ mu sync.RWMutex }

func (s *shelf) size() {
	s.mu.RLock() // reads again
	defer s.mu.RUnlock()
}

func (s *shelf) put() {
	s.mu.Lock()
	defer s.mu.Unlock()
}

func TestLatentReread(t *testing.T) {
	s := new(shelf)
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.size()
}

type sink struct{ mu sync.Mutex }

func (s *sink) Write(text []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(text), nil
}

func TestLatentStandard(t *testing.T) {
	s := new(sink)
	logger := log.New(s, "", 0)
	logger.Print("x")
	s.mu.Lock()
	defer s.mu.Unlock()
	logger.SetOutput(nil)
}

type (
	earlyOwner struct{ mu sync.Mutex }
	earlyPart  struct{ mu sync.Mutex }
)

func TestLatentSetUp(t *testing.T) {
	owner, part := new(earlyOwner), new(earlyPart)
	part.mu.Lock()
	owner.mu.Lock()
	owner.mu.Unlock()
	part.mu.Unlock()
	elsewhere(func() {
		owner.mu.Lock()
		part.mu.Lock()
		part.mu.Unlock()
		owner.mu.Unlock()
	})
}

var gate, gatedA, gatedB sync.Mutex

func TestQuietGuarded(t *testing.T) {
	gate.Lock()
	defer gate.Unlock()
	gatedA.Lock()
	gatedB.Lock()
	gatedA.Unlock()
	gatedA.Lock()
	gatedA.Unlock()
	gatedB.Unlock()
}

var triedA, triedB sync.Mutex

func TestQuietTry(t *testing.T) {
	triedA.Lock()
	triedB.Lock()
	triedA.Unlock()
	if triedA.TryLock() {
		triedA.Unlock()
	}
	triedB.Unlock()
}

type sorted struct{ mu sync.Mutex }

func TestQuietOneOrder(t *testing.T) {
	all := make([]sorted, 40)
	for i := range all {
		for j := range i {
			both(&all[j].mu, &all[i].mu)
		}
	}
	for i := range all {
		all[i].mu.Lock()
	}
	for i := range all {
		all[i].mu.Unlock()
	}
}

var unwrittenA, unwrittenB sync.RWMutex

func TestQuietReaders(t *testing.T) {
	unwrittenA.RLock()
	unwrittenB.RLock()
	unwrittenA.RLock()
	unwrittenA.RUnlock()
	unwrittenA.RUnlock()
	unwrittenB.RUnlock()
}

var signal, signalled sync.Mutex

func TestQuietSignal(t *testing.T) {
	signal.Lock()
	signalled.Lock()
	signalled.Unlock()
	time.AfterFunc(time.Millisecond, signal.Unlock)
	signalled.Lock()
	signal.Lock()
	signal.Unlock()
	signalled.Unlock()
}

type reborn struct {
	mu sync.Mutex
	_  *int // which keeps it from the allocator of tiny objects
}

func TestQuietOldAddresses(t *testing.T) {
	for i := range 20 {
		pair := [2]*reborn{new(reborn), new(reborn)}
		both(&pair[i%2].mu, &pair[1-i%2].mu)
		runtime.GC()
	}
}

func TestQuietPooled(t *testing.T) {
	var pool sync.Pool
	x, y := new(reborn), new(reborn)
	both(&x.mu, &y.mu)
	pool.Put(x)
	*x = reborn{}
	both(&y.mu, &x.mu)
}

var manyGate sync.Mutex

func TestQuietManyUnderOne(t *testing.T) {
	all := make([]sorted, 100)
	manyGate.Lock()
	defer manyGate.Unlock()
	for _, index := range []func(int) int{func(i int) int { return i }, func(i int) int { return len(all) - 1 - i }} {
		for i := range all {
			all[index(i)].mu.Lock()
		}
		for i := range all {
			all[i].mu.Unlock()
		}
	}
}

func TestQuietOnces(t *testing.T) {
	var mu sync.Mutex
	var first, second sync.Once
	first.Do(func() { mu.Lock(); defer mu.Unlock() })
	mu.Lock()
	defer mu.Unlock()
	second.Do(func() {})
}

func TestQuietAllocations(t *testing.T) {
	a, b := new(sync.Mutex), new(sync.Mutex)
	if count := testing.AllocsPerRun(100, func() { both(a, b) }); count > 0 {
		t.Error(count)
	}
}

func TestQuietChild(t *testing.T) {
	err := exec.Command(os.Args[0], "-test.run=^$").Run()
	if err != nil {
		t.Error(err)
	}
}

var never sync.Mutex

// The rest do get stuck. Each leaves its goroutines behind once they wait.

func awaitWaiters(count int) {
	for stacks := make([]byte, 1<<20); ; time.Sleep(time.Millisecond) {
		text, waiting := string(stacks[:runtime.Stack(stacks, true)]), 0
		for i := range len(text) - 11 {
			if text[i:i+11] == "[sync.Mutex" || text[i:i+11] == "[sync.RWMut" {
				waiting++
			}
		}
		if waiting >= count {
			return
		}
	}
}

var (
	crossA, crossB, twice, left, kept sync.Mutex
	between                           sync.RWMutex
)

func cross() {
	var holding, done sync.WaitGroup
	holding.Add(2)
	done.Go(func() {
		crossA.Lock()
		defer crossA.Unlock()
		holding.Done()
		holding.Wait()
		crossB.Lock() // crosses
		defer crossB.Unlock()
	})
	done.Go(func() {
		crossB.Lock()
		defer crossB.Unlock()
		holding.Done()
		holding.Wait()
		crossA.Lock()
		defer crossA.Unlock()
	})
	done.Wait()
}

func lockTwice() {
	twice.Lock() // second time
	defer twice.Unlock()
}

func leave(early bool) {
	left.Lock() // leaves
	if early {
		return
	}
	left.Unlock()
}

func TestStuckBehind(t *testing.T) {
	go tick()
	go cross()
	go func() {
		twice.Lock()
		defer twice.Unlock()
		lockTwice()
	}()
	elsewhere(func() { leave(true) })
	go leave(false)
	holds := make(chan bool)
	go func() {
		kept.Lock() // keeps
		defer kept.Unlock()
		holds <- true
		make(chan int) <- 1 // sends
	}()
	<-holds
	go func() { kept.Lock(); defer kept.Unlock() }()
	awaitWaiters(5)
	reread := func() {
		between.RLock() // behind the writer
		defer between.RUnlock()
	}
	go func() {
		between.RLock()
		defer between.RUnlock()
		go func() { between.Lock(); defer between.Unlock() }()
		awaitWaiters(6)
		reread()
	}()
	awaitWaiters(7)
}

// tick keeps the program from being asleep.
func tick() {
	for range time.Tick(10 * time.Millisecond) {
	}
}

var flushing, awaited sync.Mutex

func flush(slow bool) {
	flushing.Lock()
	if !slow {
		flushing.Unlock()
		return
	}
	go func() {
		time.Sleep(2 * time.Second) // long enough to be examined
		flushing.Unlock()
	}()
}

// The wait for flushing is slow, and no deadlock. Only after it is the test stuck.
func TestStuckAfterASlowHandOver(t *testing.T) {
	go tick()
	flush(false)
	elsewhere(func() { flush(true) })
	flush(false)
	awaited.Lock()
	defer awaited.Unlock()
	elsewhere(func() {
		awaited.Lock()
		defer awaited.Unlock()
	})
}
