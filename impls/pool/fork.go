package pool

import (
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A Fork is a task that another is going to join.
type Fork struct {
	task    func(*Worker) // nil once started
	branch  *branch       // in which it was forked
	failure *PanicError
	state   atomic.Int32
}

// The states of a Fork. Whoever moves it out of forkPending runs it, so Join can
// take one from the middle of a deque; the entry that stays behind is skipped.
const (
	forkPending = iota
	forkRunning
	forkAwaited // running, and a Join may be parked for it
	forkDone
)

func (f *Fork) claim() bool     { return f.state.CompareAndSwap(forkPending, forkRunning) }
func (f *Fork) isClaimed() bool { return f.state.Load() != forkPending }
func (f *Fork) isDone() bool    { return f.state.Load() == forkDone }

// A branch is the run of a fork that its joiner did not get to first, with all
// that is joined in place within it. Only such a fork is ever waited for, so
// branches are all the ancestry that Join needs.
type branch struct {
	root atomic.Pointer[Fork] // nil once it has finished
}

// ancestor returns the root of f's branch, if that is still running.
func (f *Fork) ancestor() *Fork {
	if f.branch == nil {
		return nil
	}
	return f.branch.root.Load()
}

func (f *Fork) descendsFrom(other *Fork) bool {
	for a := f.ancestor(); a != nil; a = a.ancestor() {
		if a == other {
			return true
		}
	}
	return false
}

// Fork makes task available to run in parallel. The calling task should join it before it returns.
// A fork that Join runs may wait for a newer sibling. An older one may not start until it is joined.
func (w *Worker) Fork(task func(*Worker)) *Fork {
	f := &Fork{task: task, branch: w.branch}
	w.forks.push(f)
	w.pool.wakeOne()
	w.pool.watch()
	for a := f.ancestor(); a != nil; a = a.ancestor() {
		roused := a.state.Load() == forkAwaited && a.state.CompareAndSwap(forkAwaited, forkRunning)
		if roused {
			w.pool.wakeJoiners(a) // they can help with f
		}
	}
	return f
}

// Join returns when f, which the calling task forked, has finished. Meanwhile
// the worker runs f itself, or forks that descend from f, and nothing else: a
// lock that is held across Join meets only the code that a plain call of f's task
// would run. If f panicked, Join panics with a *PanicError.
//
// If Join waits for another worker, or has passed over newer forks and f then waits on a channel or a
// lock, for some tens of milliseconds, spare goroutines run the forks that are left.
func (w *Worker) Join(f *Fork) {
	mine := f.claim()
	newest := mine && w.unlist(f)
	switch {
	case newest:
		w.run(f)
	case mine:
		w.skipping((*Worker).run, f)
	case w.forks.isEmpty():
		w.helpUntilDone(f)
	default:
		w.skipping((*Worker).helpUntilDone, f)
	}
	if f.failure != nil {
		panic(f.failure)
	}
}

// unlist removes f, which w has claimed, and other claimed forks from the ends of w's deque.
// It reports whether no fork newer than f was pending.
func (w *Worker) unlist(f *Fork) (popped bool) {
	for newest := w.forks.newest(); newest != nil && newest.isClaimed(); newest = w.forks.newest() {
		w.forks.pop()
		popped = popped || newest == f
	}
	if popped {
		return true
	}
	for removed := f; removed != nil; {
		removed = w.forks.steal((*Fork).isClaimed)
	}
	w.buried++
	if w.buried > max(fewBuried, w.forks.len()/2) {
		w.compact()
	}
	return false
}

// fewBuried claimed forks are not worth a pass over the deque.
const fewBuried = 64

// compact removes the claimed forks that lie between pending ones.
func (w *Worker) compact() {
	w.buried = 0
	var pending []*Fork
	for f := w.forks.pop(); f != nil; f = w.forks.pop() {
		if !f.isClaimed() {
			pending = append(pending, f)
		}
	}
	for _, f := range slices.Backward(pending) {
		w.forks.push(f)
		w.pool.wakeOne()
	}
	for _, joiner := range w.pool.staff() { // it may have parked on seeing the deque empty
		if f := joiner.awaited.Load(); f != nil {
			w.pool.wakeJoiners(f)
		}
	}
}

// A joiner with nothing to do looks this often, some tens of microseconds in all, before it parks.
const (
	looksBeforeParking = 64
	pausesPerLook      = 16
)

func (w *Worker) helpUntilDone(f *Fork) {
	wanted := func(other *Fork) bool { return other.isClaimed() || other.descendsFrom(f) }
	for looks := 0; !f.isDone(); looks++ {
		other := w.pool.steal(wanted)
		if other == nil && looks < looksBeforeParking && cpu.Parallel() {
			cpu.Pause(pausesPerLook)
			continue
		}
		if other == nil {
			other = w.park(f, wanted)
		}
		if other != nil {
			w.adopt(other)
		}
		looks = 0
	}
}

// park announces that w waits for f and looks for a wanted fork once more. If
// there is none, it waits until f is done or has a new descendant, or spuriously.
func (w *Worker) park(f *Fork, wanted func(*Fork) bool) *Fork {
	w.awaited.Store(f)
	defer w.awaited.Store(nil)
	f.state.CompareAndSwap(forkRunning, forkAwaited)
	other := w.pool.steal(wanted)
	if other == nil && f.state.Load() == forkAwaited {
		w.pool.watch()
		<-w.permit
	}
	return other
}

func (p *Stealing) wakeJoiners(f *Fork) {
	for _, w := range p.staff() {
		if w.awaited.Load() == f {
			select {
			case w.permit <- struct{}{}:
			default:
			}
		}
	}
}

// adopt runs a fork that came out of a deque as a new branch, unless its joiner has claimed it.
func (w *Worker) adopt(f *Fork) {
	mine := f.claim()
	if !mine {
		return
	}
	outer := w.branch
	w.branch = new(branch)
	w.branch.root.Store(f)
	w.run(f)
	w.branch.root.Store(nil)
	w.branch = outer
}

// run does what guard does, without the indirect calls that would slow every fork.
func (w *Worker) run(f *Fork) {
	task, returned := f.task, false
	f.task = nil
	defer func() {
		if !returned {
			f.failure = &PanicError{recover(), debug.Stack()}
		}
		before := f.state.Swap(forkDone)
		if before == forkAwaited {
			w.pool.wakeJoiners(f)
		}
	}()
	task(w)
	returned = true
}
