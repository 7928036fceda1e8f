package recorder

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// bareActs have what is known of a state without its stack.
var bareActs = map[probe.State]recfile.Act{
	probe.Computing:  {State: recfile.CPU, What: "computing"},
	probe.InSystem:   {State: recfile.IO, What: "a system call"},
	probe.Sleeping:   {State: recfile.Sleep, What: "a sleep"},
	probe.OnChannel:  {State: recfile.Channel, What: "a wait on a channel"},
	probe.Collecting: {State: recfile.GC, What: "work for the garbage collector"},
	probe.Stopped:    {State: recfile.GC, What: "a stop by the garbage collector"},
	probe.Yielded:    {State: recfile.Runnable, What: "a wait for a processor after runtime.Gosched"},
	probe.Displaced:  {State: recfile.Runnable, What: "a wait for a processor"},
}

// knownCalls word an act by the start of a function in its stack. The first that fits counts.
var knownCalls = []struct {
	state          recfile.State
	function, what string
}{
	{recfile.IO, "runtime.cgocall", recfile.CallsC},
	{recfile.IO, "net/http.", "an HTTP exchange"},
	{recfile.IO, "net.(*conn).Read", "a read from the network"},
	{recfile.IO, "net.(*conn).Write", "a write to the network"},
	{recfile.IO, "net.", "a use of the network"},
	{recfile.IO, "os/exec.", "running a command"},
	{recfile.IO, "os.(*File).Sync", "a sync of a file"},
	{recfile.IO, "os.(*File).Write", "a write to a file"},
	{recfile.IO, "os.(*File).Read", "a read from a file"},
	{recfile.IO, "os.", "a call to the file system"},
	{recfile.Channel, "net/http.", "a wait in package http"},
	{recfile.Channel, "sync.(*Cond).Wait", "a wait on a Cond"},
	{recfile.Channel, "sync.(*WaitGroup).Wait", "a wait for a WaitGroup"},
	{recfile.Channel, "runtime.selectgo", "a select"},
	{recfile.Channel, "runtime.chansend", "a send on a channel"},
	{recfile.Channel, "runtime.chanrecv", "a receive from a channel"},
}

// collectorCalls are the collector's, in whatever state they are found.
var collectorCalls = []string{"runtime.GC", "runtime.gcStart", "runtime.gcAssistAlloc", "runtime.gcMarkDone", "runtime.deductSweepCredit"}

// networkCalls wait on a channel while another goroutine uses the network for them.
var networkCalls = []string{"net/http.(*Transport).", "net.(*Resolver)."}

type stackedState struct {
	state probe.State
	stack probe.Stack
}

// actOf has no State if that is unknown, and no Frame if the line is.
func (n *namer) actOf(a probe.Act) recfile.Act {
	key := stackedState{a.State, a.Stack}
	act, known := n.acts[key]
	if !known {
		act = n.describeAct(a.State, n.expand(a.Stack[:]))
		n.acts[key] = act
	}
	act.Time, act.Unserved = a.Time, a.Unserved
	return act
}

func (n *namer) describeAct(state probe.State, frames []recfile.Frame) recfile.Act {
	act, line := bareActs[state], n.ownFrame(frames)
	if line >= 0 {
		act.Frame, frames = n.shortened(frames[line]), frames[:line]
	}
	calls := func(prefix string) bool {
		return slices.ContainsFunc(frames, func(f recfile.Frame) bool { return strings.HasPrefix(f.Function, prefix) })
	}
	switch {
	case slices.ContainsFunc(collectorCalls, calls):
		act.State, act.What = recfile.GC, bareActs[probe.Collecting].What
	case act.State == recfile.Channel && slices.ContainsFunc(networkCalls, calls):
		act.State = recfile.IO
	}
	for _, call := range knownCalls {
		if call.state == act.State && calls(call.function) {
			act.What = call.what
			break
		}
	}
	return act
}

// ownFrame returns the index of the innermost frame of the main module, or else of a dependency, or -1.
func (n *namer) ownFrame(frames []recfile.Frame) int {
	for _, origin := range []recfile.Origin{"", recfile.Dependency} {
		if i := slices.IndexFunc(frames, func(f recfile.Frame) bool { return n.originOf(f) == origin && !isMadeByCgo(f) }); i >= 0 {
			return i
		}
	}
	return -1
}

// doing shares out the wait that a site's holds have caused themselves.
func (n *namer) doing(s *probe.Site, at recfile.Frame) []recfile.Act {
	var acts []recfile.Act
	computing := recfile.Act{Time: s.Caused + s.Preempted - s.PassedOn}
	for _, a := range s.Acts {
		if a.State == probe.Computing {
			computing.Unserved += a.Unserved
			continue
		}
		computing.Time -= a.Time
		acts = append(acts, n.actOf(a))
	}
	return joined(append(acts, n.spreadOverSamples(s, computing)...), at)
}

// spreadOverSamples divides a time of computing among the lines at which the site's holders were found.
func (n *namer) spreadOverSamples(s *probe.Site, computing recfile.Act) (acts []recfile.Act) {
	samples := slices.DeleteFunc(slices.Clone(s.Acts), func(a probe.Act) bool { return a.Samples == 0 })
	if slices.ContainsFunc(samples, func(a probe.Act) bool { return a.Stack[0] != 0 }) {
		samples = slices.DeleteFunc(samples, func(a probe.Act) bool { return a.Stack[0] == 0 })
	} else {
		samples = []probe.Act{{State: probe.Computing, Samples: 1}}
	}
	var total float64
	for _, a := range samples {
		total += float64(a.Samples)
	}
	for _, a := range samples {
		share := float64(a.Samples) / total
		a.Time, a.Unserved = int64(share*float64(computing.Time)), int64(share*float64(computing.Unserved))
		act := n.actOf(a)
		act.First, act.Last = computing.First, computing.Last
		acts = append(acts, act)
	}
	return acts
}

// joined has one act for each state and line, the longest first.
func joined(acts []recfile.Act, otherwise recfile.Frame) (all []recfile.Act) {
	slices.SortStableFunc(acts, func(a, b recfile.Act) int { return cmp.Compare(b.Time, a.Time) })
	for _, act := range acts {
		if act.State == "" || act.Time <= 0 {
			continue
		}
		act.Frame = cmp.Or(act.Frame, otherwise)
		at := slices.IndexFunc(all, func(other recfile.Act) bool { return other.State == act.State && other.Frame == act.Frame })
		if at < 0 {
			all = append(all, act)
			continue
		}
		same := &all[at]
		same.Time, same.Unserved = same.Time+act.Time, same.Unserved+act.Unserved
		same.First, same.Last = min(same.First, act.First), max(same.Last, act.Last)
	}
	slices.SortStableFunc(all, func(a, b recfile.Act) int { return cmp.Compare(b.Time, a.Time) })
	return all
}

// stallOf gives the stall's computing the line at which the site's holders usually compute.
func (all *grouping) stallOf(s *probe.Site, at recfile.Frame, doing []recfile.Act) *recfile.Stall {
	from := s.Stall.From
	stall := &recfile.Stall{Caused: s.Stall.Caused, Length: s.Stall.To - from, Blocked: s.Stall.Blocked, Waiters: s.Stall.Waiters, Waits: []recfile.Wait{}}
	rest := bareActs[probe.Computing]
	rest.Time, rest.Last = stall.Length-stall.Blocked-s.Stall.Forgotten, stall.Length
	if usual := slices.IndexFunc(doing, func(a recfile.Act) bool { return a.State == recfile.CPU }); usual >= 0 {
		rest.Frame = doing[usual].Frame
	}
	var acts []recfile.Act
	for _, a := range s.Stall.Acts {
		act := all.names.actOf(a)
		act.First, act.Last = max(a.First-from, 0), max(a.Last-from, 0)
		acts, rest.Time = append(acts, act), rest.Time-a.Time
	}
	stall.Acts = joined(append(acts, rest), at)
	for _, wait := range s.Stall.Waits {
		if wait.Site < len(all.frames) {
			stall.Waits = append(stall.Waits, recfile.Wait{Frame: all.frames[wait.Site], Since: wait.Since - from})
		}
	}
	return stall
}
