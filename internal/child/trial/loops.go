package trial

import (
	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// CheapestLoop returns the cheapest of the harness's loops that can do a workload.
// A trial takes that one, unless its Config asks for a dearer.
func CheapestLoop(spec workloads.Spec) results.Loop {
	loop := results.ShortLoop
	for _, g := range spec.Groups {
		loop = max(loop, cheapestLoopOf(spec, g))
	}
	return loop
}

func cheapestLoopOf(spec workloads.Spec, g workloads.Group) results.Loop {
	hold, think := g.LongestHold(), g.ThinkDist.Longest(g.Think)
	switch {
	case spec.Keys > 1 && !g.KeyDist.IsUniform():
		return results.FullLoop
	case spec.Kind != string(impls.KindLock): // only the keys' table can differ
		return results.PlainLoop
	case hold > 0 && (!g.HoldDist.IsFixed() || !g.WriteHoldDist.IsFixed() || g.ReadHold != g.WriteHold || g.HoldSleeps),
		think > 0 && (!g.ThinkDist.IsFixed() || g.ThinkSleeps), spec.Lines > 1, g.Batch > 1, g.Depth > 1, g.Timeout > 0:
		return results.FullLoop
	case spec.Keys > 1 || g.ReadRatio > 0 || hold > 0 || think > 0:
		return results.PlainLoop
	}
	return results.ShortLoop
}
