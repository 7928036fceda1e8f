package trial

import (
	"errors"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/files/buckets"
	"github.com/lockbench/lockbench/internal/scenario/timescale"
	"github.com/lockbench/lockbench/results"
)

// measure adds up the workers' counts and histograms, once all have stopped.
func (t *trial) measure(result *results.Trial) (err error) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // the accounts are not worth a collection
	win := t.window
	win.turning.Lock() // the last turn has finished its own
	defer win.turning.Unlock()
	result.Window, result.CPU, result.Allocs = time.Duration(max(1, win.closed-win.opened)), win.cpuTime, win.allocs
	result.Machine.StepNS, result.Background = stepNS(t.workers), measureBackground(t.bystanders)

	var encoder buckets.Encoder
	measureGroups := func(groups ...*group) results.Measure {
		m := sum(groups...)
		m.Overtaken = t.overtaken(groups)
		err = errors.Join(err, tallyOf(groups...).encodeInto(&m, &encoder))
		return m
	}
	for _, g := range t.groups {
		if g.Name != "" {
			result.Groups = append(result.Groups, results.GroupMeasure{Name: g.Name, Weight: int64(g.sample), Measure: measureGroups(g)})
		}
		var sleeps, naps, giveUps delays
		for _, w := range g.workers {
			sleeps.add(w.sleeps)
			naps.add(w.naps)
			giveUps.add(w.giveUps)
		}
		sleeps.reportTo(result, "hold", g.Name)
		naps.reportTo(result, "think", g.Name)
		giveUps.reportTo(result, "timeout", g.Name)
	}
	result.Measure = measureGroups(t.groups...)
	if s, ok := t.subject.(accountant); ok {
		s.account(&result.Measure)
	}
	return err
}

// overtaken allows a worker to sit out the longest hold, and then to have that hold itself.
// It is 0 for the kinds whose workers rightly wait for each other.
func (t *trial) overtaken(groups []*group) (longest time.Duration) {
	if t.impl.Kind() != impls.KindLock && t.impl.Kind() != impls.KindMap {
		return 0
	}
	excused := 2 * timescale.Of(t.spec, runtime.GOMAXPROCS(0)).LongestHold()
	for _, g := range groups {
		for _, w := range g.workers {
			longest = max(longest, time.Duration(w.stalls.overtaken)-excused)
		}
	}
	return longest
}

func sum(groups ...*group) (m results.Measure) {
	load, open := &results.LoadMeasure{}, groups[0].Rate > 0
	for _, g := range groups {
		var ops uint64
		for _, w := range g.workers {
			ops += w.inWindow.ops
			m.Retries += w.inWindow.retries
			m.Timeouts += w.inWindow.timeouts
			m.WorkerOps = append(m.WorkerOps, w.inWindow.ops)
			m.MaxStall = max(m.MaxStall, time.Duration(w.stalls.longest))
		}
		m.Ops += ops
		m.EdgeOps += g.edgeOps()
		open = open && (g.Rate > 0 || g.passive)
		if g.Rate == 0 {
			continue
		}
		own := loadOf(g, g)
		m.EdgeOps += leftOver(ops, own)
		load.Arrivals += own.Arrivals
		load.Backlog += own.Backlog
		load.Saturated = load.Saturated || own.Saturated
	}
	if open {
		m.Load = load
	}
	return m
}
