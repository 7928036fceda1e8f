package probe

// A Site is what has happened so far at one place that takes a lock. Times are nanoseconds.
type Site struct {
	Callers Callers
	Kind    Kind
	// Tries include those that Failed, and those that are still Waiting.
	Tries, Failed, Instances uint64
	Polled                   int64 // from a failed try to the same goroutine's next
	// The histograms are pairs of a time and a count.
	Holds, WarmHolds, Thinks, Waits     [][2]int64
	TotalWait, LongestWait, LongestHold int64
	LongestStack                        Callers
	// Caused is the wait of others during its holds, of which PassedOn passed while the holder waited for another lock.
	// Preempted is what Caused leaves out as the scheduler's.
	Caused, CausedByLong, PassedOn, Preempted int64
	Chains                                    []Chain
	Tracked                                   []Instance
	// ByGoroutine spreads the sampled acquisitions over goroutines. Sampling has added ExcessSquares to the sum of their squares.
	ByGoroutine   []uint32
	ExcessSquares int64
	// Acts share out Caused and Preempted, but for PassedOn. What they leave is computing, at the stacks of their Samples.
	Acts  []Act
	Stall Stall
}

// An Act is a state in which a site's holder was, at a stack.
type Act struct {
	State State
	Stack Stack // empty if it is not known
	// Time is the wait of others meanwhile or, in a Stall, the act's own length. During Unserved the holder only lacked a processor.
	Time, Unserved int64
	Samples        int64
	First, Last    int64 // in a Stall
}

// A Stall is the hold of a site that caused the most wait, if any did cause much.
type Stall struct {
	Caused, From, To int64
	Blocked          int64 // in waits for other locks
	Forgotten        int64 // in acts that are not listed
	Acts             []Act
	Waiters          int64
	Waits            []Open // of some of those
}

func (a act) read() Act { return Act{State: a.state(), Stack: acts[a].stack} }

func (s *site) readActs(out *Site) {
	all := s.tallies.Load()
	for i := 0; all != nil && i < len(all.entries); i++ {
		if t := &all.entries[i]; t.key.Load() != 0 {
			a := act(t.key.Load() - 1).read()
			a.Time, a.Unserved, a.Samples = t.wait.Load(), t.unserved.Load(), t.samples.Load()
			out.Acts = append(out.Acts, a)
		}
	}
	if s.stall.Load() == nil {
		return
	}
	pin()
	s.latch.lock()
	kept := *s.stall.Load()
	s.latch.unlock()
	unpin()
	out.Stall = Stall{Caused: kept.caused, From: kept.from, To: kept.to, Blocked: kept.blocked, Forgotten: kept.diary.forgotten}
	out.Stall.Waiters, out.Stall.Waits = kept.waiters, kept.waits[:kept.found]
	for _, e := range kept.diary.entries[:kept.diary.count] {
		a := e.act.read()
		a.Time, a.Unserved, a.First, a.Last = e.length, e.unserved, e.first, e.last
		out.Stall.Acts = append(out.Stall.Acts, a)
	}
}

// A Chain is wait that a site has passed on, through the sites of some numbers. The last is the cause.
type Chain struct {
	Wait    int64
	Through []int
}

// An Instance is one lock's figures at one site.
type Instance struct {
	Address           uintptr
	Uses              uint64 // estimated
	Wait, First, Last int64
}

// Now is the probe's clock.
//
//go:noinline
func Now() int64 { return now() }

// Sites returns all that there are, by their numbers.
//
//go:noinline
func Sites() []Site {
	first := sites.first.Load()
	if first == nil {
		return nil
	}
	all := make([]Site, first.number+1)
	for s := first; s != nil; s = s.next {
		s.read(&all[s.number])
	}
	for p := processors.first.Load(); p != nil; p = p.next {
		for i := range p.counters {
			for c := &p.counters[i]; c != nil; c = c.next {
				if s := c.site; s != nil && s.number < len(all) {
					all[s.number].Tries += c.count
				}
			}
		}
	}
	return all
}

func (s *site) read(out *Site) {
	out.Callers, out.Kind, out.Instances, out.LongestHold = s.callers, s.kind, uint64(s.instances.Load()), s.longest.Load()
	var holds, warmHolds, thinks, waits []*histogram
	for i := range s.stripes {
		f := s.stripes[i].Load()
		if f == nil {
			continue
		}
		holds, warmHolds, thinks, waits = append(holds, &f.holds), append(warmHolds, &f.warmHolds), append(thinks, &f.thinks), append(waits, &f.waits)
		out.Failed += uint64(f.failed.Load())
		out.Polled += f.polled.Load()
		out.TotalWait += f.totalWait.Load()
		out.Caused += f.caused.Load()
		out.CausedByLong += f.causedByLong.Load()
		out.PassedOn += f.passedOn.Load()
		out.Preempted += f.preempted.Load()
		out.ExcessSquares += f.excessSquares.Load()
		out.LongestWait = max(out.LongestWait, f.longestWait.Load())
	}
	out.Holds, out.WarmHolds, out.Thinks, out.Waits = sum(holds), sum(warmHolds), sum(thinks), sum(waits)
	pin()
	s.latch.lock()
	out.LongestStack = s.stack
	s.latch.unlock()
	unpin()
	s.readActs(out)
	for c := s.chains.Load(); c != nil; c = c.sibling {
		passed := Chain{Wait: c.wait.Load()}
		for link := c.next; link != nil; link = link.next {
			passed.Through = append(passed.Through, link.site.number)
		}
		out.Chains = append(out.Chains, passed)
	}
	tracked := s.tracked.buckets.Load()
	for b := 0; tracked != nil && b < len(tracked); b++ {
		for i := tracked[b].Load(); i != nil; i = i.next {
			out.Tracked = append(out.Tracked, Instance{i.lock, uint64(i.uses.Load()), i.wait.Load(), i.first.Load(), i.last.Load()})
		}
	}
	if byGoroutine, newest := s.byGoroutine.Load(), goroutines.first.Load(); byGoroutine != nil {
		out.ByGoroutine = make([]uint32, min(len(byGoroutine), newest.number+1))
		for i := range out.ByGoroutine {
			out.ByGoroutine[i] = uint32(byGoroutine[i].Load())
		}
	}
}

// An Open is a hold or a wait that has not been counted.
type Open struct {
	Site  int
	Since int64
	// Until is the end of a wait whose hold goes on, and else 0.
	Until int64
	Waits bool
}

// Opens returns all that there are. It takes as long as there have been goroutines at one time.
//
//go:noinline
func Opens() (all []Open) {
	note := func(h Hold) {
		if _, latest := h.began(); h.lock != 0 && h.site != nil && !h.waiting && latest > 0 && mayBeLocked(h.lock, h.site.kind) {
			all = append(all, Open{Site: h.site.number, Since: latest})
		}
	}
	for g := goroutines.first.Load(); g != nil; g = g.next {
		for i := range g.Depth {
			note(g.holds[i])
		}
		if w := g.wait; w.site != nil {
			all = append(all, Open{Site: w.site.number, Since: w.from, Until: w.to, Waits: true})
		}
	}
	for i := range buckets {
		for l := buckets[i].lodgers; l != nil; l = l.next {
			note(l.Hold)
		}
	}
	return all
}
