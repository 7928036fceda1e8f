package impls

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/panjf2000/ants/v2"

	"github.com/lockbench/lockbench/impls/pool"
)

// KindPool runs tasks.
const KindPool Kind = "pool"

// A Task may split itself through the Forker that it is given.
type Task func(Forker)

// A Forker runs two tasks, in parallel if it can, and returns when both have finished.
type Forker interface{ Both(a, b Task) }

// A Pool runs each task that it is given, once. Close is called when all have finished.
type Pool interface {
	Submit(Task)
	Close()
}

// FromPool describes a pool. size is the number of workers that the workload suggests.
func FromPool(name string, newPool func(size int) Pool) Impl {
	return Impl{Name: name, kind: KindPool, open: func(size Size) Instance { return Instance{Pool: newPool(size.PoolSize)} }}
}

type goroutinePool struct{}

func (p goroutinePool) Submit(task Task) { go task(p) }
func (goroutinePool) Close()             {}

func (p goroutinePool) Both(a, b Task) {
	var other sync.WaitGroup
	other.Add(1)
	go func() {
		a(p)
		other.Done()
	}()
	b(p)
	other.Wait()
}

// bothThroughQueue offers a to a shared queue, and takes it back if nobody has
// started it when b is done. A worker that just waited could deadlock the pool.
func bothThroughQueue(forker Forker, offer func(Task), a, b Task) {
	var fork struct {
		claimed atomic.Bool
		done    sync.WaitGroup
	}
	fork.done.Add(1)
	runUnlessClaimed := func(f Forker) {
		taken := fork.claimed.Swap(true)
		if !taken {
			a(f)
			fork.done.Done()
		}
	}
	offer(runUnlessClaimed)
	b(forker)
	runUnlessClaimed(forker)
	fork.done.Wait()
}

type executorPool struct{ executor *pool.Executor }

func (p executorPool) Submit(task Task) {
	// The error can only be ErrShutdown, for a fork that its owner then takes back.
	// Like the peers, it makes no Future.
	_ = p.executor.Execute(func(context.Context) { task(p) })
}

func (p executorPool) Both(a, b Task) { bothThroughQueue(p, p.Submit, a, b) }

func (p executorPool) Close() {
	p.executor.Shutdown()
	p.executor.Wait()
}

// chanPool is the usual Go worker pool: goroutines that range over a channel.
type chanPool struct {
	tasks   chan Task
	workers sync.WaitGroup
}

func newChanPool(size int) Pool {
	p := &chanPool{tasks: make(chan Task, 1024)}
	for range size {
		p.workers.Go(func() {
			for task := range p.tasks {
				task(p)
			}
		})
	}
	return p
}

func (p *chanPool) Submit(task Task) { p.tasks <- task }

func (p *chanPool) Both(a, b Task) {
	bothThroughQueue(p, func(task Task) {
		select {
		case p.tasks <- task:
		default: // a worker must not block on its own queue
		}
	}, a, b)
}

func (p *chanPool) Close() {
	close(p.tasks)
	p.workers.Wait()
}

// Importing ants starts a default pool, whose two ticking goroutines would run in
// every trial and show as leaks in tests. A program that wants it calls ants.Reboot.
func init() { ants.Release() }

// antsPool needs two of ants's pools, as each either waits for a free worker or
// refuses. Submitters wait; a task that forks must not, or all workers might.
type antsPool struct {
	tasks, forks *ants.PoolWithFuncGeneric[Task]
}

func newAntsPool(size int) Pool {
	p := &antsPool{}
	run := func(task Task) { task(p) }
	// The errors are for a nil function and for options that are not used here.
	p.tasks, _ = ants.NewPoolWithFuncGeneric(size, run)
	p.forks, _ = ants.NewPoolWithFuncGeneric(max(size-1, 1), run, ants.WithNonblocking(true)) // a tree's root has a worker already
	return p
}

func (p *antsPool) Submit(task Task) { _ = p.tasks.Invoke(task) } // fails only after Close

func (p *antsPool) Both(a, b Task) {
	bothThroughQueue(p, func(task Task) { _ = p.forks.Invoke(task) }, a, b) // a refused fork is taken back
}

func (p *antsPool) Close() {
	// These fail only if the pool is closed already.
	_ = p.tasks.ReleaseContext(context.Background())
	_ = p.forks.ReleaseContext(context.Background())
}

type stealingPool struct{ *pool.Stealing }

func (p stealingPool) Submit(task Task) {
	_, _ = p.Stealing.Submit(func(w *pool.Worker) { task(stealingForker{w}) }) // fails only after Close
}

type stealingForker struct{ worker *pool.Worker }

func (f stealingForker) Both(a, b Task) {
	fork := f.worker.Fork(func(w *pool.Worker) { a(stealingForker{w}) })
	b(f)
	f.worker.Join(fork)
}
