package recording

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

// A Fix is a kind of change to a program. It is empty where the evidence supports none, and rules none out.
type Fix string

// The fixes.
const (
	MoveOut  Fix = "move-out"
	InPieces Fix = "in-pieces"
	ReadLock Fix = "read-lock"
	Snapshot Fix = "snapshot"
	Atomic   Fix = "atomic"
	Shard    Fix = "shard"
	NoFix    Fix = "none" // the wait is the scheduler's, or too little to matter
)

// A remedy is a fix with the evidence for it, in sentences.
type remedy struct {
	fix  Fix
	text string
}

const (
	// hot is the acquisitions a second from which the lock itself, and not its sections, can be the cost.
	hot = 50_000
	// sharableHold is the shortest, in ns, that pays for a read lock: readers still write to one word, twice.
	sharableHold = 100
	// briefHold is the longest, in ns, beside which taking the lock counts for something.
	briefHold = 2000
)

// remedyFor tries the fixes that remove a long hold before those that remove the lock, and those from the smallest change up.
func (s *Summary) remedyFor(l *Lock) remedy {
	l = l.withoutSetUp()
	rules := []func(*Lock) remedy{moveOut}
	waiting := l.portion(func(_ *Site, section recfile.Section) bool { return section.Effect == recfile.WaitsOnCond })
	switch {
	case !s.hasCounts():
	case len(waiting.sites) > 0: // what a Cond waits for must change under this one lock
		rules = append(rules, inPieces)
	default:
		rules = append(rules, readLock, inPieces, atomicWords, snapshot, shard)
	}
	for _, rule := range rules {
		if r := rule(l); r.fix != "" {
			return r
		}
	}
	return remedy{}
}

// moveOut asks for only a part of the holds: what is computed around I/O, as to parse it, mostly moves with it.
func moveOut(l *Lock) remedy {
	const leastOfHolds, leastOfWait = 0.2, 0.1
	top := l.Sites[0].recorded
	inC := func(a recfile.Act) bool { return a.What == recfile.CallsC }
	if 2*timeIn(top, blockingStates...) < ownWait(top) { // a minor call of C code may well compute
		top.Doing = slices.DeleteFunc(slices.Clone(top.Doing), inC)
	}
	blocked := float64(timeIn(top, blockingStates...))
	if blocked == 0 || blocked < leastOfHolds*float64(ownWait(top)) || blocked < leastOfWait*float64(l.TotalWait) {
		return remedy{}
	}
	act := top.Doing[slices.IndexFunc(top.Doing, func(a recfile.Act) bool { return slices.Contains(blockingStates, a.State) })]
	text := fmt.Sprintf("Move what blocks at %s out of the section: copy what it needs under the lock, and do it after the release.", act.Position())
	if share := blocked / float64(ownWait(top)); share < 0.5 {
		text = fmt.Sprintf("For %s of its holds it blocks, most of all in %s. ", percent(share), act.What) + text
	}
	return remedy{MoveOut, text + map[recfile.State]string{
		recfile.IO:      " If the lock is there to keep that I/O in order, buffer it, or hand it to one goroutine.",
		recfile.Channel: " If the lock keeps a channel from being closed meanwhile, guard that in another way first, or give the channel more room.",
		recfile.Sleep:   " If the sleep is there to pace the callers, compute each one's turn under the lock, and sleep until then outside it.",
	}[act.State]}
}

func readLock(l *Lock) remedy {
	const leastOfWait, leastReads = 0.5, 0.7
	canShare := func(section recfile.Section) bool {
		return section.Effect == recfile.OnlyReads || section.Effect == recfile.UsesAtomics
	}
	sharable := l.portion(func(site *Site, section recfile.Section) bool {
		return !site.recorded.Read && canShare(section) && histogram(site.recorded.Holds).quantile(0.5) >= sharableHold
	})
	readers := l.portion(func(site *Site, section recfile.Section) bool {
		return site.recorded.Read || canShare(section)
	})
	if sharable.wait < leastOfWait || readers.acquisitions < leastReads {
		return remedy{}
	}
	does, caveat := "only reads", ""
	if slices.ContainsFunc(sharable.sites, func(site *Site) bool { return site.recorded.Section.Effect == recfile.UsesAtomics }) {
		does, caveat = "only reads and uses atomic variables", " Check that those need not change together."
	}
	return remedy{ReadLock, fmt.Sprintf("Take a read lock at %s: the code there %s, usually for %s, and %s of the acquisitions could share the lock.%s",
		sharable.places(), does, nanos(sharable.typicalHold()), almost(readers.acquisitions), caveat)}
}

func inPieces(l *Lock) remedy {
	const leastComputing, leastOfWait, rare = 0.5, 0.25, 0.1
	top := l.Sites[0]
	holds, section := histogram(top.recorded.Holds), top.recorded.Section
	computing := float64(timeIn(top.recorded, recfile.CPU))
	if computing == 0 || computing < leastComputing*float64(top.Caused) || float64(top.Caused) < leastOfWait*float64(l.TotalWait) {
		return remedy{}
	}
	rarelyTaken := float64(top.Acquisitions) < rare*float64(l.acquisitions()) && holds.quantile(0.5) >= float64(longSection)
	// A section without a loop that is now and then long has more likely met a page fault or the growth of a map.
	rarelyLong := 2*top.recorded.CausedByLong >= top.Caused && holds.filter(isLong).count() < rare*float64(l.acquisitions()) && section != nil && section.Loops
	if !rarelyTaken && !rarelyLong {
		return remedy{}
	}
	return remedy{InPieces, "Do that work in pieces, and release the lock between them, or do it on a copy outside the lock. Another lock would not help."}
}

func atomicWords(l *Lock) remedy {
	const most = 0.7
	words := l.portion(func(_ *Site, section recfile.Section) bool { return section.Words })
	if l.activity.PerSecond < hot || words.acquisitions < most || words.wait < most && l.TotalWait > 0 && words.acquisitions < 0.99 {
		return remedy{}
	}
	text := fmt.Sprintf("Use sync/atomic at %s: the code there only reads or updates a number or two, in %s of %s acquisitions a second. "+
		"Numbers that must change together do not, once each is atomic.", words.places(), almost(words.acquisitions), units.Count(l.activity.PerSecond))
	if others := l.portion(func(_ *Site, section recfile.Section) bool { return !section.Words }); len(others.sites) > 0 {
		text += " Check that the code at " + others.places() + " can bear them changing under it."
	}
	return remedy{Atomic, text}
}

// onlyReads takes the program's word for a read lock whose source is not known.
func onlyReads(site *Site, section recfile.Section) bool {
	return section.Effect == recfile.OnlyReads || section.Effect == recfile.SeemsToRead || site.recorded.Read && site.recorded.Section == nil
}

func snapshot(l *Lock) remedy {
	const leastReads, mostByKey, mostCopies = 0.99, 0.7, 1000 // a second
	fills := l.portion(func(_ *Site, section recfile.Section) bool { return section.Effect == recfile.FillsOnMiss })
	readers := l.portion(onlyReads)
	if l.activity.PerSecond < hot || readers.acquisitions+fills.acquisitions < leastReads || max(readers.typicalHold(), fills.typicalHold()) > briefHold {
		return remedy{}
	}
	rate, writes := units.Count(l.activity.PerSecond), max(1-readers.acquisitions, 0)*l.activity.PerSecond
	if fills.acquisitions > 1-leastReads {
		return remedy{Snapshot, fmt.Sprintf("If most keys are found, look them up in a sync.Map, and take the lock only for one that is missing: "+
			"%s times a second, the code at %s looks one up, and writes only on a miss.", rate, fills.places())}
	}
	text := fmt.Sprintf("Read without the lock: %s of its %s acquisitions a second only read, usually for %s. ", almost(readers.acquisitions), rate, brief(readers.typicalHold()))
	const copying = "Keep the data behind an atomic.Pointer, and let each writer replace it with a copy."
	switch byKey := l.portion(func(_ *Site, section recfile.Section) bool { return section.OneKey }).acquisitions >= mostByKey; {
	case writes > mostCopies && !byKey:
		return remedy{}
	case writes > mostCopies:
		text += "Use a sync.Map; there are too many writes to copy the map for each."
	case writes < 1:
		text += copying
	case byKey:
		text += fmt.Sprintf("%s If the map is too large to copy %s times a second, use a sync.Map.", copying, units.Count(math.Round(writes)))
	default:
		text += fmt.Sprintf("%s That pays only if the data is small enough to copy %s times a second.", copying, units.Count(math.Round(writes)))
	}
	doubtful := l.portion(func(site *Site, section recfile.Section) bool {
		return onlyReads(site, section) && section.Effect != recfile.OnlyReads
	})
	if len(doubtful.sites) > 0 {
		text += fmt.Sprintf(" First check the code at %s: not all of it could be followed, and it may write.", doubtful.places())
	}
	return remedy{Snapshot, text}
}

func shard(l *Lock) remedy {
	const most, fewestShards = 0.7, 4
	keyed := l.portion(func(_ *Site, section recfile.Section) bool { return section.OneKey })
	if l.activity.PerSecond < hot || min(keyed.acquisitions, keyed.wait) < most || keyed.typicalHold() > briefHold || l.Spread != nil && l.Spread.Together >= fewestShards {
		return remedy{}
	}
	text := fmt.Sprintf("Split the map into shards by key, each with its own lock: %s of %s acquisitions a second use one key, at %s, usually for %s. "+
		"That is right only if no rule ties different keys together, and helps only if many keys are in use.",
		almost(keyed.acquisitions), units.Count(l.activity.PerSecond), keyed.places(), brief(keyed.typicalHold()))
	beside := l.portion(func(_ *Site, section recfile.Section) bool { return section.OneKey && section.WritesBeside })
	switch {
	case len(beside.sites) == 0:
	case len(l.portion(func(_ *Site, section recfile.Section) bool { return section.WritesMap }).sites) == 0: // the lock is not there for the map
		return remedy{}
	default:
		text += " The code at " + beside.places() + " also writes data outside the map, of which each shard then needs its own."
	}
	return remedy{Shard, text}
}

// hotReads finds a lock that costs much without any wait: its readers on several processors all write to one word.
func (s *Summary) hotReads(l *Lock) []Finding {
	const veryHot, shared = 1_000_000, 1.5
	busiest := 1.0
	if l.Spread != nil {
		busiest = l.Spread.Busiest
	}
	inParallel := s.Procs > 1 && busiest*l.activity.Goroutines >= shared
	if !inParallel || l.Spread == nil && l.Instances > 1 || busiest*l.activity.PerSecond < veryHot || 2*l.Acquisitions.Read < l.acquisitions() || l.Origin == recfile.Standard {
		return nil
	}
	top := slices.MaxFunc(l.Sites, func(a, b *Site) int { return cmp.Compare(a.Acquisitions, b.Acquisitions) })
	f := Finding{Kind: "hot-reads", Lock: l.Name, Site: top.Position, Text: fmt.Sprintf(
		"Hardly anybody waits for %s, but it is not free: each read lock writes to one word, which the processors must pass around. Most are taken at %s.", l.Name, top)}
	if r := s.remedyFor(l); r.fix == Atomic || r.fix == Snapshot {
		f = s.advise(f, l, r)
	}
	return []Finding{f}
}

// advise adds a remedy to a finding, with the command that tests it.
func (s *Summary) advise(f Finding, l *Lock, r remedy) Finding {
	f.Fix, f.Text, f.Next = r.fix, f.Text+" "+r.text, s.recordAgain()
	// try changes only what it can prove.
	unproven := l.portion(func(_ *Site, section recfile.Section) bool { return section.Effect == recfile.UsesAtomics })
	if r.fix == ReadLock && l.CanBeSwapped() && !l.unprovenReader && len(unproven.sites) == 0 {
		f.Next = cmp.Or(s.try(l), s.command("try", "--lock", l.Name, "--patch", string(ReadLock)))
		return f
	}
	f.Text += " Then record again."
	return f
}
