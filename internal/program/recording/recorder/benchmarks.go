package recorder

import (
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A lap is one benchmark function's turn, with the probe's sums for each site at its start.
type lap struct {
	name string
	sums []recfile.Benchmark
}

func sumsOf(sites []probe.Site) (sums []recfile.Benchmark) {
	for _, site := range sites {
		sums = append(sums, recfile.Benchmark{Wait: site.TotalWait, Acquisitions: site.Tries})
	}
	return sums
}

// beginLap is called by package testing before each round of a benchmark.
func (r *recorder) beginLap(name string) {
	ignore(true)
	defer ignore(false)
	r.visitors.Add(1)
	defer r.visitors.Add(-1)
	r.mu.Lock()
	defer r.mu.Unlock()
	name, _, _ = strings.Cut(name, "/")
	if last := len(r.laps) - 1; strings.HasPrefix(name, "Benchmark") && (last < 0 || r.laps[last].name != name) {
		r.laps = append(r.laps, lap{name, sumsOf(probe.Sites())})
	}
}

// benchmarksOf returns those during which a lock was taken.
func benchmarksOf(g *group, laps []lap, sites []probe.Site) (found []recfile.Benchmark) {
	laps = append(slices.Clip(laps), lap{sums: sumsOf(sites)})
	total := func(l lap) (sum recfile.Benchmark) {
		for _, number := range g.members {
			if number < len(l.sums) {
				sum.Wait, sum.Acquisitions = sum.Wait+l.sums[number].Wait, sum.Acquisitions+l.sums[number].Acquisitions
			}
		}
		return sum
	}
	for i, l := range laps[:len(laps)-1] {
		if before, after := total(l), total(laps[i+1]); after.Wait > before.Wait || after.Acquisitions > before.Acquisitions {
			found = append(found, recfile.Benchmark{Name: l.name, Wait: after.Wait - before.Wait, Acquisitions: after.Acquisitions - before.Acquisitions})
		}
	}
	return found
}
