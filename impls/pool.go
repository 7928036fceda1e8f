package impls

import (
	"context"
	"sync"

	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/internal/system/forkjoin"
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

type executorPool struct{ executor *pool.Executor }

func (p executorPool) Submit(task Task) {
	// The error can only be ErrShutdown, for a fork that its owner then takes back.
	// Like the peers, it makes no Future.
	_ = p.executor.Execute(func(context.Context) { task(p) })
}

func (p executorPool) Both(a, b Task) { forkjoin.Both(Forker(p), p.Submit, a, b) }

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
	forkjoin.Both(Forker(p), func(task Task) {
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
