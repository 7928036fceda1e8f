package recorder

import (
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// isVague reports whether a group may have locks that have nothing to do with each other.
func (g *group) isVague() bool {
	return g.index < 0 || g.Inner || g.Origin == recfile.Standard && strings.HasPrefix(g.Name, "sync.")
}

// groupOf returns the lock that a site takes. Where its own line does not say, origin, which has taken the same instance, does.
func (all *grouping) groupOf(site, origin int) *group {
	g := all.groups[site]
	if other := all.groups[origin]; other != nil && (g == nil || g.isVague()) {
		return other
	}
	return g
}

// takeAt names an acquisition.
func (all *grouping) takeAt(sites []probe.Site, site, origin int, stack []uintptr) recfile.Take {
	take := recfile.Take{Lock: "a lock", Vague: true, Read: sites[site].Kind == probe.Read}
	if g := all.groupOf(site, origin); g != nil {
		take.Lock, take.Vague = g.Name, g.isVague()
	}
	frames, at := all.names.expand(stack), all.names.placeOf(&sites[site])
	wrappers := slices.IndexFunc(frames, func(f recfile.Frame) bool { return f == at.raw })
	take.Trace = all.names.traceOf(frames[max(wrappers, 0):])
	return take
}

// traceOf keeps the innermost line, and then the first few of the main module's, if there are any.
func (n *namer) traceOf(frames []recfile.Frame) (trace recfile.Trace) {
	const mostOwn, mostForeign = 6, 4
	frames = slices.DeleteFunc(slices.Clone(frames), func(f recfile.Frame) bool {
		return isMachinery(f) || strings.Contains(f.Function, ".gowrap") || strings.Contains(f.Function, ".deferwrap") || strings.HasSuffix(f.File, "_testmain.go")
	})
	own := slices.DeleteFunc(slices.Clone(frames), func(f recfile.Frame) bool { return n.originOf(f) != "" })
	own = own[:min(len(own), mostOwn)]
	switch {
	case len(own) == 0:
		frames = frames[:min(len(frames), mostForeign)]
		trace.Foreign = len(frames)
	case own[0] != frames[0]:
		frames, trace.Foreign = append(frames[:1], own...), 1
	default:
		frames = own
	}
	for _, f := range frames {
		if taker := n.takerAt(f); taker != nil { // which has the file's whole name, in spite of -trimpath
			f.File = taker.File
		}
		trace.Stack = append(trace.Stack, n.shortened(f))
	}
	if len(trace.Stack) == 0 {
		trace = recfile.Trace{Stack: []recfile.Frame{{Function: "the runtime", File: "?"}}, Foreign: 1}
	}
	return trace
}

// isTakenForOthers reports whether a line is known to take a lock that another goroutine may release, although
// no run need show that. The first to start a process takes syscall.ForkLock, and the last to finish releases it.
func isTakenForOthers(line recfile.Frame) bool { return line.Function == "syscall.acquireForkLock" }
