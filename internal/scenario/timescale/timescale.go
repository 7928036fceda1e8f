// Package timescale works out, from a workload's parameters alone, how slow or rare its events are, and so how
// long a window must be to show them. Package runner chooses a plan's window by it, a trial which waits to
// excuse, and package results which figures to withhold.
package timescale

import (
	"fmt"
	"math"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/workloads"
)

const (
	wanted = 5 // times that an event should occur in a window
	fewest = 3 // below which the figures are withheld
	// longestChosen bounds a window that nobody asked for.
	longestChosen = time.Minute
	// slowCycle is where a worker's operations become few enough to count one by one.
	slowCycle = 2e6
	// disturbing is a hold that shows in other groups' figures however rare it is.
	disturbing = 100e3
	timeSlice  = 10e6
	// shortestSleep is what a sleep takes when the process has nothing else to do.
	shortestSleep = 1e6
	// contendedCost is a cautious guess at what an operation takes besides its hold and think.
	contendedCost = 200
)

const processorTurn = "each goroutine's turn on a processor"

// An event is something that the figures depend on. Times here are nanoseconds.
type event struct {
	what   string
	period float64 // the mean time between two
	only   string  // the one group whose figures depend on it, or "" for all
	// steadies is set if too few leave the figures noisy, but not wrong.
	steadies bool
}

// A Scale is the time scales of one scenario.
type Scale struct {
	spec  workloads.Spec
	procs float64
}

// Of returns the time scales of spec at a GOMAXPROCS.
func Of(spec workloads.Spec, procs int) Scale { return Scale{spec, float64(procs)} }

// OfCell is Of for a cell's parameters. It is false for a Go benchmark, and for
// a cell of a later lockbench, whose parameters this one does not know.
func OfCell(params map[string]string, procs int) (Scale, bool) {
	spec, err := workloads.Resolve(params, procs)
	return Of(spec, procs), err == nil
}

// Window returns a window in which every event occurs several times, and the
// event that sets it. Those too rare for longestChosen are left out.
func (s Scale) Window() (window time.Duration, reason string) {
	for _, e := range s.events() {
		needed := e.window()
		if e.steadies {
			needed = min(needed, longestChosen/10)
		} else if fewest*e.period <= float64(longestChosen) {
			needed = min(needed, longestChosen)
		}
		if needed > window && needed <= longestChosen {
			window, reason = needed, e.what
		}
	}
	return window, reason
}

// window is rounded up to two digits, so that it can be typed.
func (e event) window() time.Duration {
	const century = 3e18
	ns := min(max(wanted*e.period, 1e3), century)
	step := math.Pow(10, math.Floor(math.Log10(ns))-1)
	return time.Duration(math.Ceil(ns/step-1e-9) * step)
}

// AnyGroup is no group's name, and stands for all.
const AnyGroup = "*"

// A Shortfall is an event that a window is too short for, and the window that it needs.
type Shortfall struct {
	Misses string
	Needs  time.Duration
}

// Shortfall returns what a window is too short for, or nil. It counts the events
// that the named group's figures depend on; "" stands for the whole trial.
func (s Scale) Shortfall(window time.Duration, group string) *Shortfall {
	var rarest event
	for _, e := range s.events() {
		if !e.steadies && (e.only == "" || e.only == group || group == AnyGroup) && e.period > rarest.period {
			rarest = e
		}
	}
	if float64(window) >= fewest*rarest.period {
		return nil
	}
	return &Shortfall{Misses: fmt.Sprintf("%s, which comes about every %s", rarest.what, units.Nanos(rarest.period)), Needs: rarest.window()}
}

// Drain estimates how long the operations under way outlast the window, on a lock that excludes.
func (s Scale) Drain() time.Duration {
	var total float64
	for i, g := range s.spec.Groups {
		hold, _ := s.work(i)
		switch {
		case g.Rate > 0 && s.load() > 1:
			total += hold * (float64(g.Workers) - 0.5)
		case g.Rate > 0:
			total += hold / 2 * min(1, hold*g.Rate/1e9)
		case s.spec.Kind == "lock":
			inside := 1 - s.away(i)/max(s.cycle(i), 1) // the share of the workers that hold or wait
			total += max(0, float64(g.Workers)*inside-0.5) * hold
		case s.spec.Kind == "pool":
			total += s.backlog()
		default:
			total += hold * s.stretch() / 2
		}
	}
	return time.Duration(total)
}

// LongestHold bounds the time that one acquisition can rightly keep the others waiting.
func (s Scale) LongestHold() (longest time.Duration) {
	for _, g := range s.spec.Groups {
		hold := float64(g.LongestHold()) * float64(g.Batch)
		if !g.HoldSleeps {
			hold *= s.stretch()
		}
		longest = max(longest, time.Duration(min(hold, float64(24*time.Hour))))
	}
	return longest
}

// IsSlow reports whether a group's workers do so few operations that the parts of one matter.
func (s Scale) IsSlow(group int) bool {
	hold, think := s.work(group)
	return hold+think >= slowCycle/10
}

// work returns the mean time that one of a group's operations spends inside and outside.
func (s Scale) work(group int) (hold, think float64) {
	g := s.spec.Groups[group]
	hold = g.ReadRatio*float64(g.HoldDist.Mean(g.ReadHold)) + (1-g.ReadRatio)*float64(g.WriteHoldDist.Mean(g.WriteHold))
	think = float64(g.ThinkDist.Mean(g.Think))
	if g.HoldSleeps && hold > 0 {
		hold = max(hold, shortestSleep)
	}
	if g.ThinkSleeps && think > 0 {
		think = max(think, shortestSleep)
	}
	switch {
	case s.spec.Kind == "queue" && group == 0:
		hold = 0
	case s.spec.Kind == "queue":
		think = 0
	case s.spec.Kind == "pool":
		hold *= max(1, math.Exp2(float64(s.spec.Levels))/s.poolWidth())
	}
	return hold * float64(g.Batch), think * float64(g.Batch)
}

func (s Scale) poolWidth() float64 {
	if s.spec.Groups[0].HoldSleeps {
		return float64(s.spec.PoolSize)
	}
	return min(s.procs, float64(s.spec.PoolSize))
}

// stretch is how much longer CPU work takes for sharing the processors.
func (s Scale) stretch() float64 {
	busy := float64(s.spec.Background)
	for i, g := range s.spec.Groups {
		if g.Rate == 0 {
			busy += float64(g.Workers) * s.awake(i)
		}
	}
	return max(1, busy/s.procs)
}

// awake is the share of its time that a worker does not spend asleep in a think.
func (s Scale) awake(group int) float64 {
	hold, think := s.work(group)
	if !s.spec.Groups[group].ThinkSleeps || think == 0 {
		return 1
	}
	return hold / (hold + think)
}

// away is the time that passes while a worker thinks. A sleep takes no longer for sharing the processors.
func (s Scale) away(group int) float64 {
	_, think := s.work(group)
	if s.spec.Groups[group].ThinkSleeps {
		return think
	}
	return think * s.stretch()
}

// turn is the time for every worker of a closed loop to hold one exclusive lock once.
func (s Scale) turn() (total float64) {
	for i, g := range s.spec.Groups {
		hold, _ := s.work(i)
		if g.Rate == 0 && s.spec.Kind == "lock" {
			total += float64(g.Workers) * hold
		}
	}
	return total
}

// cycle is the time from one of a worker's operations to its next, in a closed loop.
func (s Scale) cycle(group int) float64 {
	hold, _ := s.work(group)
	if !s.spec.Groups[group].HoldSleeps {
		hold *= s.stretch()
	}
	return s.away(group) + max(hold, s.turn())
}

// gap is the mean time between two operations of a whole group.
func (s Scale) gap(group int) float64 {
	g := s.spec.Groups[group]
	if g.Rate > 0 {
		return 1e9 / g.Rate
	}
	gap := s.cycle(group)/float64(g.Workers) + contendedCost
	if s.spec.Kind == "queue" && group == 1 {
		return max(gap, s.gap(0))
	}
	return gap
}

func (s Scale) events() (events []event) {
	for i := range s.spec.Groups {
		events = append(events, s.operation(i))
		events = append(events, s.rareDraws(i)...)
	}
	// A group that starves can be told from one that lacked a processor only over several turns.
	switch turn := timeSlice * s.stretch(); {
	case s.spec.Background > 0:
		all := float64(s.spec.Workers() + s.spec.Background) // those that pace take their turns too
		events = append(events, event{what: processorTurn, period: timeSlice * all / s.procs, steadies: true})
	case s.spec.Groups[0].Name != "" && s.stretch() > 1:
		events = append(events, event{what: processorTurn, period: 1.5 * turn, steadies: true})
	}
	if s.load() > 0.9 {
		const holdsToTell = 20 // a growing backlog from the operations under way
		events = append(events, event{what: "a backlog of many holds", period: holdsToTell * s.longestMeanHold(), steadies: true})
	}
	if waiting := s.backlog(); waiting > 0 {
		events = append(events, event{what: "a trip through the full " + s.spec.Kind, period: waiting, steadies: true})
	}
	return events
}

// operation is a group's own operation. If those are slow, each worker must do several.
func (s Scale) operation(group int) event {
	g := s.spec.Groups[group]
	hold, think := s.work(group)
	e := event{what: "an operation" + ofGroup(g), period: max(s.gap(group), hold+think)}
	switch {
	case g.Rate > 0 && g.Arrival.Burst() > 1:
		e.what = "a burst" + ofGroup(g)
		e.period = max(e.period, s.gap(group)*float64(g.Arrival.Burst())*min(float64(g.Workers), s.procs))
	case g.Rate == 0 && hold+think >= slowCycle:
		e.period = max(e.period, s.cycle(group))
	}
	if len(s.spec.Groups) > 1 && hold < disturbing {
		e.only = g.Name
	}
	return e
}

// rareDraws are the long holds and thinks that only a few of a group's operations have.
func (s Scale) rareDraws(group int) (events []event) {
	g := s.spec.Groups[group]
	hold, think := s.work(group)
	add := func(what string, share float64, long time.Duration) {
		if share > 0 {
			events = append(events, event{
				what:   fmt.Sprintf("a %s of %s%s", what, units.Nanos(float64(long)), ofGroup(g)),
				period: max(s.gap(group)/float64(g.Batch)/share, float64(long)),
			})
		}
	}
	const muchLonger = 10
	for _, access := range []struct {
		name        string
		share       float64
		hold, other time.Duration
	}{{"read", g.ReadRatio, g.ReadHold, g.WriteHold}, {"write", 1 - g.ReadRatio, g.WriteHold, g.ReadHold}} {
		if access.hold > muchLonger*access.other && access.share < 1 {
			add(access.name, access.share/float64(g.Batch), access.hold)
		}
	}
	if share, long := longHold(g); hold > 0 {
		add("long hold", share, long)
	}
	if share, long := g.ThinkDist.Rare(g.Think); think > 0 {
		add("long think", share, long)
	}
	return events
}

// longHold returns the rare hold that matters most, of reads or of writes, and its share of all operations.
func longHold(g workloads.Group) (share float64, long time.Duration) {
	readShare, readLong := g.HoldDist.Rare(g.ReadHold)
	writeShare, writeLong := g.WriteHoldDist.Rare(g.WriteHold)
	readShare, writeShare = readShare*g.ReadRatio, writeShare*(1-g.ReadRatio)
	ofWrites := writeShare*float64(writeLong) > readShare*float64(readLong)
	if g.WriteHoldDist == g.HoldDist && readShare > 0 && writeShare > 0 {
		ofWrites = writeLong > readLong
	}
	switch {
	case readLong == writeLong:
		return readShare + writeShare, readLong
	case ofWrites:
		return writeShare, writeLong
	}
	return readShare, readLong
}

// load is the share of the time for which the open loops would keep one exclusive lock, or one consumer, busy.
func (s Scale) load() (share float64) {
	for i, g := range s.spec.Groups {
		hold, _ := s.work(i)
		if s.spec.Kind == "queue" {
			hold, _ = s.work(1)
		}
		share += hold * g.Rate / 1e9
	}
	return share
}

func (s Scale) longestMeanHold() (longest float64) {
	for i := range s.spec.Groups {
		hold, _ := s.work(i)
		longest = max(longest, hold)
	}
	return longest
}

// backlog is how long a closed loop's item or task waits behind those before it.
func (s Scale) backlog() float64 {
	first := s.spec.Groups[0]
	switch {
	case first.Rate > 0:
	case s.spec.Kind == "queue" && s.gap(1) > s.gap(0):
		return float64(s.spec.Capacity) * s.gap(1)
	case s.spec.Kind == "pool":
		return float64(first.Workers*s.spec.InFlight) * math.Exp2(float64(s.spec.Levels)) * float64(first.WriteHold) / s.poolWidth()
	}
	return 0
}

func ofGroup(g workloads.Group) string {
	if g.Name == "" {
		return ""
	}
	return " of group " + g.Name
}
