// Package antspool adapts panjf2000/ants for the command. It is not in package impls, because a program that
// imports ants gets a default pool, with two ticking goroutines. Packages cli and early add it to the catalogue,
// as one more subject.
package antspool

import (
	"context"

	"github.com/panjf2000/ants/v2"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/system/forkjoin"
)

// Impl fills the place that the catalogue keeps for pool-ants.
func Impl() impls.Impl { return impls.FromPool("pool-ants", newPool) }

// StopDefault ends the default pool of ants, so that its goroutines do not run in a trial.
func StopDefault() { ants.Release() }

// A pool needs two of ants's pools, as each either waits for a free worker or
// refuses. Submitters wait; a task that forks must not, or all workers might.
type pool struct {
	tasks, forks *ants.PoolWithFuncGeneric[impls.Task]
}

func newPool(size int) impls.Pool {
	p := &pool{}
	run := func(task impls.Task) { task(p) }
	// The errors are for a nil function and for options that are not used here.
	p.tasks, _ = ants.NewPoolWithFuncGeneric(size, run)
	p.forks, _ = ants.NewPoolWithFuncGeneric(max(size-1, 1), run, ants.WithNonblocking(true)) // a tree's root has a worker already
	return p
}

func (p *pool) Submit(task impls.Task) { _ = p.tasks.Invoke(task) } // fails only after Close

func (p *pool) Both(a, b impls.Task) {
	forkjoin.Both(impls.Forker(p), func(task impls.Task) { _ = p.forks.Invoke(task) }, a, b) // a refused fork is taken back
}

func (p *pool) Close() {
	// These fail only if the pool is closed already.
	_ = p.tasks.ReleaseContext(context.Background())
	_ = p.forks.ReleaseContext(context.Background())
}
