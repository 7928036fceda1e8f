package pool

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/impls/queue"
)

// A Stealing pool suits tasks that split themselves. Each worker runs its own
// forks newest first, and one that has none steals the oldest of another, which
// tends to be the largest. Tasks must not call runtime.Goexit.
type Stealing struct {
	workers   []*Worker
	submitted *queue.LockFree[*Fork]
	stopped   sync.WaitGroup

	// A worker counts itself asleep, looks for work once more, and then waits for
	// a permit. Whoever lowers the count on its behalf owes it one.
	asleep  atomic.Int32
	permits chan struct{}

	closing    sync.RWMutex // keeps a submission from slipping in behind Close
	closed     bool
	unfinished sync.WaitGroup // submitted tasks, whose forks need the workers to stay
	dismissed  atomic.Bool
}

// A Worker is what a task forks and joins through. It is valid only within that task.
type Worker struct {
	pool  *Stealing
	forks deque
}

// A Fork is a task that another is going to join.
type Fork struct {
	task    func(*Worker)
	failure error
	done    atomic.Bool
}

// NewStealing starts n workers. It panics if n < 1.
func NewStealing(n int) *Stealing {
	if n < 1 {
		panic("pool: a Stealing pool needs at least one worker")
	}
	p := &Stealing{submitted: queue.NewLockFree[*Fork](), permits: make(chan struct{}, n)}
	for range n {
		p.workers = append(p.workers, &Worker{pool: p})
	}
	for _, w := range p.workers {
		p.stopped.Go(w.serve)
	}
	return p
}

// Submit gives the pool a task from outside. After Close it returns
// ErrShutdown, which the Future then has too.
func (p *Stealing) Submit(task func(*Worker)) (*Future[struct{}], error) {
	future := newFuture[struct{}]()
	p.closing.RLock()
	defer p.closing.RUnlock()
	if p.closed {
		future.finish(ErrShutdown)
		return future, ErrShutdown
	}
	p.unfinished.Add(1)
	p.submitted.Put(&Fork{task: func(w *Worker) {
		defer p.unfinished.Done()
		w.guard(task, future.finish)
	}})
	p.wakeOne()
	return future, nil
}

// Close refuses new tasks, and waits for those that it has and for its workers.
func (p *Stealing) Close() {
	p.closing.Lock()
	p.closed = true
	p.closing.Unlock()
	p.unfinished.Wait()
	p.dismissed.Store(true)
	for range p.workers {
		p.wakeOne()
	}
	p.stopped.Wait()
}

func (p *Stealing) claimSleeper() bool {
	for asleep := p.asleep.Load(); asleep > 0; asleep = p.asleep.Load() {
		if p.asleep.CompareAndSwap(asleep, asleep-1) {
			return true
		}
	}
	return false
}

func (p *Stealing) wakeOne() {
	if p.claimSleeper() {
		p.permits <- struct{}{}
	}
}

// Fork makes task available to run in parallel.
func (w *Worker) Fork(task func(*Worker)) *Fork {
	f := &Fork{task: task}
	w.forks.push(f)
	w.pool.wakeOne()
	return f
}

// Join returns when f, which the calling task forked, has finished. Meanwhile
// the worker runs f itself, or other forks. If f panicked, Join panics with a *PanicError.
func (w *Worker) Join(f *Fork) {
	const yieldsBeforeNap = 1000
	for idle := 0; !f.done.Load(); idle++ {
		switch other := w.findFork(); {
		case other != nil:
			w.run(other)
			idle = 0
		case idle < yieldsBeforeNap:
			runtime.Gosched()
		default:
			time.Sleep(50 * time.Microsecond)
		}
	}
	if f.failure != nil {
		panic(f.failure)
	}
}

func (w *Worker) guard(task func(*Worker), then func(error)) {
	guard(func() error {
		task(w)
		return nil
	}, then)
}

func (w *Worker) run(f *Fork) {
	w.guard(f.task, func(err error) {
		f.failure = err
		f.done.Store(true)
	})
}

func (w *Worker) findFork() *Fork {
	f, workers := w.forks.pop(), w.pool.workers
	if f != nil {
		return f
	}
	for i, start := 0, rand.IntN(len(workers)); f == nil && i < len(workers); i++ {
		f = workers[(start+i)%len(workers)].forks.steal()
	}
	return f
}

func (w *Worker) serve() {
	for p := w.pool; ; {
		f := w.findFork()
		if f == nil {
			f, _ = p.submitted.TryTake()
		}
		switch {
		case f != nil:
			w.run(f)
		case p.dismissed.Load():
			return
		default:
			p.sleep()
		}
	}
}

func (p *Stealing) sleep() {
	p.asleep.Add(1)
	hasForks := func(w *Worker) bool { return !w.forks.isEmpty() }
	if (p.dismissed.Load() || p.submitted.Len() > 0 || slices.ContainsFunc(p.workers, hasForks)) && p.claimSleeper() {
		return
	}
	<-p.permits
}
