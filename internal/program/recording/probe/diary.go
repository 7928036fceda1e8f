package probe

import "unsafe"

// The runtime reports each time that a goroutine with holds stops computing, and when it goes on. Those absences
// gather in the goroutine's diary, and settle copies them to the diary of each hold. The rest of a hold is computing.
//
// Time without a processor goes with what made the holder lose it. After a sleep it is part of that sleep.

// A diary sums some absences by their act.
type diary struct {
	entries [6]entry
	count   int
	// forgotten is the time of those for which there was no room.
	forgotten int64
}

type entry struct {
	act act
	// unserved is the part of length that followed the wake-up.
	length, unserved int64
	first, last      int64 // the start of the first absence, and the end of the last
}

func (d *diary) isEmpty() bool { return d.count == 0 }
func (d *diary) clear()        { d.count, d.forgotten = 0, 0 }

// add forgets the shortest entry when it must.
func (d *diary) add(e entry) {
	shortest := &e
	for i := range d.count {
		own := &d.entries[i]
		if own.act == e.act {
			own.length, own.unserved, own.last = own.length+e.length, own.unserved+e.unserved, e.last
			return
		}
		if own.length < shortest.length {
			shortest = own
		}
	}
	if d.count < len(d.entries) {
		d.entries[d.count] = e
		d.count++
		return
	}
	d.forgotten += shortest.length
	*shortest = e
}

// An absence is a goroutine's latest.
type absence struct {
	act         act
	from, woken int64 // woken is 0 until it could run again
}

// Left is called by the runtime when a goroutine with holds has stopped computing. Like Woken
// and Back, it may run without a processor, and so writes no pointer.
func Left(state unsafe.Pointer, why State, stack *Stack, at int64) {
	g := (*goroutine)(state)
	g.absence, g.Away = absence{act: actOf(why, stack, true), from: at}, true
}

// Woken is called when it could run. One that has not Left has just found no processor after a system call.
func Woken(state unsafe.Pointer) {
	g := (*goroutine)(state)
	g.absence.woken = now()
	if !g.Away {
		g.absence.from, g.Away = g.absence.woken, true
	}
}

// Back is called when it runs again.
func Back(state unsafe.Pointer) {
	g, end := (*goroutine)(state), now()
	a := &g.absence
	e := entry{act: a.act, length: end - a.from, first: a.from, last: end}
	switch {
	case a.act.isKeptFromRunning():
		g.runnable += e.length
	case a.woken != 0:
		e.unserved = end - a.woken
	}
	g.pending.add(e)
	g.Away = false
}

// enterInDiary adds what is pending to the hold in a place.
func (g *goroutine) enterInDiary(place int) {
	if g.diaries == nil {
		g.diaries = allocate[[mostHolds]diary]()
	}
	h := &g.holds[place]
	if h.diary == nil {
		h.diary = &g.diaries[place]
		h.diary.clear()
	}
	for i := range g.pending.count {
		h.diary.add(g.pending.entries[i])
	}
	h.diary.forgotten += g.pending.forgotten
}

// knownStart is the earliest time at which h is known to have lasted, given one such time.
func (h *Hold) knownStart(known int64) int64 {
	if _, latest := h.began(); latest != 0 {
		known = min(known, latest)
	}
	for i := 0; h.diary != nil && i < h.diary.count; i++ {
		known = min(known, h.diary.entries[i].first)
	}
	return known
}

// absences are h's diary, with what the system adds to all the time for which its holder was kept from running.
func (h *Hold) absences(from, to, lost int64) (d diary) {
	if h.diary != nil {
		d = *h.diary
	}
	for _, e := range d.entries[:d.count] {
		if e.act.isKeptFromRunning() {
			lost -= e.length
		}
	}
	if lost > 0 {
		d.add(entry{act: act(Displaced), length: lost, first: from, last: to})
	}
	return d
}

// account shares the wait that a hold has caused by itself among its absences, by their lengths. What it leaves is computing.
func (h *Hold) account(caused, from, to, lost int64) {
	const worthSampling = 20_000
	s := h.site
	if h.unseen {
		lazily(&s.tallies).of(act(Unknown)).wait.Add(caused)
		return
	}
	d := h.absences(from, to, lost)
	absent := d.forgotten
	for _, e := range d.entries[:d.count] {
		absent += e.length
	}
	computed := max(to-from-h.blocked-absent, 0)
	length := computed + absent
	if computed >= worthSampling {
		s.askForSamples()
	}
	if absent == 0 {
		return
	}
	t := lazily(&s.tallies)
	charge := func(e entry) {
		if e.act.state() == Displaced && computed >= LongHold { // it was displaced because it is long
			e.act, e.unserved = act(Computing), e.length
		}
		if e.length > 0 {
			t.of(e.act).wait.Add(portion(caused, e.length, length))
			t.of(e.act).unserved.Add(portion(caused, e.unserved, length))
		}
	}
	for _, e := range d.entries[:d.count] {
		charge(e)
	}
	charge(entry{act: act(Unknown), length: d.forgotten})
}
