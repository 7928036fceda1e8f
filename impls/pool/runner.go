package pool

import "time"

// A runner is one of an Executor's workers.
type runner struct {
	first        job           // not an argument of the goroutine, which would keep it alive
	permit       chan struct{} // gets one each time that the runner is roused
	keepAlive    *time.Timer   // nil until first needed
	above, below *runner       // in the idleStack
}

// wake never blocks. It does nothing if r is nil.
func (r *runner) wake() {
	if r != nil {
		r.permit <- struct{}{}
	}
}

// sleepFor reports whether r was woken in time.
func (r *runner) sleepFor(limit time.Duration) bool {
	if r.keepAlive == nil {
		r.keepAlive = time.NewTimer(limit)
	} else {
		r.keepAlive.Reset(limit)
	}
	select {
	case <-r.permit:
		return true
	case <-r.keepAlive.C:
		return false
	}
}

func (e *Executor) hire(first job) {
	e.workers++
	go e.serve(&runner{permit: make(chan struct{}, 1), first: first})
}

// rouse takes a runner from the idle ones. The caller must wake it.
func (e *Executor) rouse() *runner {
	r := e.idle.top
	e.idle.remove(r)
	e.waking++
	return r
}

func (e *Executor) serve(r *runner) {
	struckOff := false
	defer func() {
		if !struckOff { // the task called runtime.Goexit, and took this goroutine along
			go e.serve(r)
		}
	}()
	j := r.first
	r.first = nil
	if j == nil {
		j = e.next(r, nil)
	}
	for j != nil {
		unfinished := j.run(e.taskCtx)
		j = e.next(r, unfinished)
	}
	struckOff = true
}

// next resumes the series that r has just run, if any, and waits for a job. If
// it returns nil, r has been struck off.
func (e *Executor) next(r *runner, unfinished *series) job {
	e.mu.Lock()
	defer e.mu.Unlock()
	for {
		j := e.queued.pop()
		idle := j == nil && !e.shutDown
		if idle {
			e.idle.push(r)
		}
		e.resume(unfinished)
		unfinished = nil
		if j != nil {
			return j
		}
		woken := idle && e.sleep(r)
		if !woken {
			e.workers--
			e.checkTerminated()
			return nil
		}
	}
}

// sleep releases the lock until r is roused. It returns false, with r no longer
// idle, if instead r is still surplus at the end of its keep-alive.
func (e *Executor) sleep(r *runner) bool {
	surplus := e.workers > e.config.Core
	e.mu.Unlock()
	woken := surplus && r.sleepFor(e.config.KeepAlive)
	if surplus && !woken {
		e.mu.Lock()
		if e.idle.contains(r) && e.workers > e.config.Core {
			e.idle.remove(r)
			return false
		}
		e.mu.Unlock()
	}
	if !woken {
		<-r.permit
	}
	e.mu.Lock()
	e.waking--
	return true
}
