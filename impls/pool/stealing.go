package pool

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls/queue"
	"github.com/lockbench/lockbench/internal/system/goroutine"
)

// A Stealing pool suits tasks that split themselves. Each worker runs its own
// forks newest first, and one that has none steals the oldest of another, which
// tends to be the largest. Tasks must not call runtime.Goexit.
type Stealing struct {
	workers   atomic.Pointer[[]*Worker] // spares too; replaced under staffing, never changed
	submitted *queue.LockFree[func(*Worker)]
	stopped   sync.WaitGroup

	// A worker counts itself asleep, looks for work once more, and then waits for
	// a permit. Whoever lowers the count on its behalf owes it one.
	asleep  atomic.Int32
	permits chan struct{}

	watching atomic.Bool // the timer is set; see spare.go
	timer    *time.Timer
	staffing sync.Mutex
	census   census // guarded by staffing

	closing    sync.RWMutex // keeps a submission from slipping in behind Close
	closed     bool
	unfinished sync.WaitGroup // submitted tasks, whose forks need the workers to stay
	dismissed  atomic.Bool
}

// A Worker is what a task forks and joins through. It is valid only within that task.
type Worker struct {
	pool   *Stealing
	branch *branch // of the running task; nil for a submitted one
	forks  deque
	buried int64 // at least the number of forks that Join has claimed and left in the deque

	awaited atomic.Pointer[Fork] // for which Join is parked
	permit  chan struct{}        // ends that wait

	goroutine atomic.Int64
	skip      atomic.Int64 // the number of the innermost Join that has passed over newer forks, or 0
	skips     int64        // the last such number
	stall     *stall       // as of the last look; guarded by the pool's staffing
}

// NewStealing starts n workers. At most n tasks run at once, not counting the
// blocked tasks for which [Worker.Join] has started spares. It panics if n < 1.
func NewStealing(n int) *Stealing {
	if n < 1 {
		panic("pool: a Stealing pool needs at least one worker")
	}
	p := &Stealing{submitted: queue.NewLockFree[func(*Worker)](), permits: make(chan struct{}, n)}
	p.timer = time.AfterFunc(math.MaxInt64, p.look)
	p.timer.Stop()
	var workers []*Worker
	for range n {
		workers = append(workers, p.newWorker())
	}
	p.workers.Store(&workers)
	for _, w := range workers {
		p.stopped.Go(w.serve)
	}
	return p
}

func (p *Stealing) newWorker() *Worker { return &Worker{pool: p, permit: make(chan struct{}, 1)} }

func (p *Stealing) staff() []*Worker { return *p.workers.Load() }

func (p *Stealing) hasForks() bool {
	return slices.ContainsFunc(p.staff(), func(w *Worker) bool { return !w.forks.isEmpty() })
}

// Submit gives the pool a task from outside. After Close it returns
// ErrShutdown, which the Future then has too.
func (p *Stealing) Submit(task func(*Worker)) (*Future[struct{}], error) {
	future := new(Future[struct{}])
	p.closing.RLock()
	defer p.closing.RUnlock()
	if p.closed {
		future.finish(ErrShutdown)
		return future, ErrShutdown
	}
	p.unfinished.Add(1)
	p.submitted.Put(func(w *Worker) {
		defer p.unfinished.Done()
		guard(func() error {
			task(w)
			return nil
		}, future.finish)
	})
	p.wakeOne()
	return future, nil
}

// Close refuses new tasks, and waits for those that it has and for its workers, spares included.
func (p *Stealing) Close() {
	p.closing.Lock()
	p.closed = true
	p.closing.Unlock()
	p.unfinished.Wait()
	p.dismissed.Store(true)
	for range cap(p.permits) {
		p.wakeOne()
	}
	p.stopped.Wait()
	p.timer.Stop()
}

func (p *Stealing) claimSleeper() bool {
	for asleep := p.asleep.Load(); asleep > 0; asleep = p.asleep.Load() {
		claimed := p.asleep.CompareAndSwap(asleep, asleep-1)
		if claimed {
			return true
		}
	}
	return false
}

func (p *Stealing) wakeOne() {
	claimed := p.claimSleeper()
	if claimed {
		p.permits <- struct{}{}
	}
}

// steal takes the oldest fork of some worker, if wanted accepts it.
func (p *Stealing) steal(wanted func(*Fork) bool) (f *Fork) {
	workers := p.staff()
	for i, start := 0, rand.IntN(len(workers)); f == nil && i < len(workers); i++ {
		f = workers[(start+i)%len(workers)].forks.steal(wanted)
	}
	return f
}

func anyFork(*Fork) bool { return true }

func (w *Worker) serve() {
	defer w.leave()
	w.goroutine.Store(goroutine.ID())
	for p := w.pool; ; {
		f := w.forks.pop()
		if f == nil {
			f = p.steal(anyFork)
		}
		if f != nil {
			w.adopt(f)
			continue
		}
		task, ok := p.submitted.TryTake()
		if ok {
			task(w)
			continue
		}
		w.forks.forget()
		if p.dismissed.Load() {
			return
		}
		p.sleep()
	}
}

func (p *Stealing) sleep() {
	p.asleep.Add(1)
	needed := p.dismissed.Load() || p.submitted.Len() > 0 || p.hasForks()
	staysUp := needed && p.claimSleeper()
	if staysUp {
		return
	}
	<-p.permits
}
