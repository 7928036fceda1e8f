package recorder

import (
	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// An activityMeter averages over the intervals between snapshots in which several goroutines took a lock.
// Those in which one had it to itself, as in setting up, count only if there are no others, and then by their acquisitions.
type activityMeter struct {
	before       map[int]probe.Site // by number, as at the last snapshot
	time, cpu    int64
	alone, among map[string]activitySum // by lock
}

type activitySum struct {
	recfile.Activity
	weight float64
}

func (s activitySum) plus(a recfile.Activity, weight float64) activitySum {
	return activitySum{recfile.Activity{
		PerSecond: s.PerSecond + weight*a.PerSecond, Goroutines: s.Goroutines + weight*a.Goroutines, CPUs: s.CPUs + weight*a.CPUs,
	}, s.weight + weight}
}

func (s activitySum) mean() recfile.Activity {
	weight := max(s.weight, 1)
	return recfile.Activity{PerSecond: s.PerSecond / weight, Goroutines: s.Goroutines / weight, CPUs: s.CPUs / weight}
}

func newActivityMeter() activityMeter {
	return activityMeter{before: map[int]probe.Site{}, time: probe.Now(), cpu: processCPU(), alone: map[string]activitySum{}, among: map[string]activitySum{}}
}

// advance takes a lock's counts so far, and returns its activity so far.
func (m *activityMeter) advance(g *group, sites []probe.Site) recfile.Activity {
	var count, excess float64
	var byGoroutine []float64
	for _, number := range g.members {
		site, before := &sites[number], m.before[number]
		if site.Tries == before.Tries {
			continue
		}
		count, excess = count+float64(site.Tries-before.Tries), excess+float64(site.ExcessSquares-before.ExcessSquares)
		byGoroutine = append(byGoroutine, make([]float64, max(len(site.ByGoroutine)-len(byGoroutine), 0))...)
		for i, weight := range site.ByGoroutine {
			if i < len(before.ByGoroutine) {
				weight -= before.ByGoroutine[i]
			}
			byGoroutine[i] += float64(weight)
		}
		m.before[number] = probe.Site{Tries: site.Tries, ExcessSquares: site.ExcessSquares, ByGoroutine: site.ByGoroutine}
	}
	if count > 0 {
		const several = 1.5
		span := float64(max(probe.Now()-m.time, 1))
		interval := recfile.Activity{PerSecond: count / span * 1e9, Goroutines: evenShares(byGoroutine, excess), CPUs: float64(processCPU()-m.cpu) / span}
		if interval.Goroutines < several {
			m.alone[g.Name] = m.alone[g.Name].plus(interval, count)
		} else {
			m.among[g.Name] = m.among[g.Name].plus(interval, span)
		}
	}
	if m.among[g.Name].weight == 0 {
		return m.alone[g.Name].mean()
	}
	return m.among[g.Name].mean()
}

func (m *activityMeter) endInterval() { m.time, m.cpu = probe.Now(), processCPU() }

// evenShares returns how many equal counts would be as spread as some, whose squares sampling has raised by excess.
func evenShares(counts []float64, excess float64) float64 {
	var total, squares float64
	for _, count := range counts {
		total, squares = total+count, squares+count*count
	}
	return max(min((total*total-excess)/max(squares-excess, 1), float64(len(counts))), 1)
}
