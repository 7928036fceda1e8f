package trial

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A poolSubject's workers submit jobs. A job is a binary tree of tasks, of which
// the leaves do the hold work; with no levels it is one task.
type poolSubject struct {
	impls.Pool
	workloads.Table

	mu   sync.Mutex
	jobs []*job
}

// A job is made once and submitted again and again, so the harness allocates nothing.
type job struct {
	_         cpu.Pad
	start     impls.Task
	root      *taskNode
	firstLeaf *taskNode
	submitted int64 // how often; each leaf's result depends on it
	timing
	runs, repeats atomic.Int64
	finished      chan struct{}
	_             cpu.Pad
}

type taskNode struct {
	run    impls.Task
	runs   int64
	result int64
	chain  uint64
	sleeps delays
}

// grow makes the tree over leaves first to first+count-1.
func (j *job) grow(g *group, first, count int64) *taskNode {
	n := &taskNode{}
	if count == 1 {
		steps := g.steps(g.WriteHold)
		if first == 0 {
			j.firstLeaf = n
		}
		n.run = func(impls.Forker) {
			if g.HoldSleeps {
				n.sleeps.sleep(g.WriteHold)
			} else {
				n.chain = clock.Work(n.chain, steps)
			}
			n.runs++
			n.result = first + n.runs
		}
		return n
	}
	left, right := j.grow(g, first, count/2), j.grow(g, first+count/2, count/2)
	n.run = func(f impls.Forker) {
		f.Both(left.run, right.run)
		n.result = left.result + right.result
	}
	return n
}

type submitter struct {
	_ cpu.Pad
	*worker
	pool            impls.Pool
	leaves          int64
	ring            []*job
	oldest, pending int
	_               cpu.Pad
}

func (s *poolSubject) prepare(w *worker) func() {
	u := &submitter{worker: w, pool: s.Pool, leaves: 1 << s.Levels}
	for range s.InFlight {
		j := &job{finished: make(chan struct{}, 1)}
		j.root = j.grow(w.group, 0, u.leaves)
		j.start = func(f impls.Forker) {
			once := j.runs.CompareAndSwap(j.submitted-1, j.submitted)
			if !once {
				j.repeats.Add(1)
				return
			}
			j.started = nowIf(j.asked)
			j.root.run(f)
			j.done = nowIf(j.asked)
			j.finished <- struct{}{}
		}
		u.ring = append(u.ring, j)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.jobs = append(s.jobs, u.ring...)
	return func() {
		w.run(u)
		for u.pending > 0 {
			u.collect()
		}
		for _, j := range u.ring {
			w.sleeps.add(j.firstLeaf.sleeps)
		}
	}
}

func (u *submitter) once(asked int64) {
	for u.pending == len(u.ring) || u.pending > 0 && len(u.ring[u.oldest].finished) > 0 {
		u.collect()
	}
	if u.group.Rate == 0 {
		asked = nowIf(asked) // in a closed loop, waiting for room is not the pool's latency
	}
	j := u.ring[(u.oldest+u.pending)%len(u.ring)]
	j.asked = asked
	j.submitted++
	u.pending++
	u.pool.Submit(j.start)
	u.think(u.group.thinks.draw(uint32(u.choices.roll())))
}

// collect waits for the oldest job, checks it and counts it.
func (u *submitter) collect() {
	j := u.ring[u.oldest]
	<-j.finished
	u.oldest, u.pending = (u.oldest+1)%len(u.ring), u.pending-1
	// Leaf i gives i plus the times that it has run, so a task that is skipped or repeated changes the sum.
	if want := u.leaves*(u.leaves-1)/2 + u.leaves*j.submitted; j.root.result != want {
		u.violate(fmt.Sprintf("a job's result is %d, not %d: a task ran twice, or not before its join", j.root.result, want))
	}
	if j.asked != untimed {
		u.record(true, j.timing)
	}
	u.follow()
	u.ops += uint64(u.leaves)
	if u.group.slow && len(u.ring) == 1 { // with more in flight, jobs end in no rhythm
		u.noteEnd()
	}
}

func (s *poolSubject) check(*results.Trial) string {
	s.Close()
	for _, j := range s.jobs {
		if runs := j.runs.Load() + j.repeats.Load(); runs != j.submitted {
			return fmt.Sprintf("a task that was submitted %d times ran %d times", j.submitted, runs)
		}
	}
	return ""
}
