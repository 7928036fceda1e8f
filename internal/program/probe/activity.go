package probe

import "github.com/lockbench/lockbench/internal/program/recording/recfile"

// A use is one goroutine and one lock's index.
type use struct {
	goroutine *goroutine
	lock      int
}

// An activityMeter averages over the intervals between snapshots in which several goroutines took a lock.
// Those in which one had it to itself, as in setting up, count only if there are no others, and then by their acquisitions.
type activityMeter struct {
	uses         map[use]uint64
	time, cpu    int64
	alone, among []activitySum // by lock
}

type activitySum struct {
	recfile.Activity
	weight float64
}

func (s *activitySum) add(a recfile.Activity, weight float64) {
	s.PerSecond += weight * a.PerSecond
	s.Goroutines += weight * a.Goroutines
	s.CPUs += weight * a.CPUs
	s.weight += weight
}

func (s *activitySum) mean() recfile.Activity {
	weight := max(s.weight, 1)
	return recfile.Activity{PerSecond: s.PerSecond / weight, Goroutines: s.Goroutines / weight, CPUs: s.CPUs / weight}
}

// advance takes the counts so far, and returns each lock's activity so far.
func (m *activityMeter) advance(uses map[use]uint64) []recfile.Activity {
	if m.alone == nil {
		m.alone, m.among = make([]activitySum, len(locks)), make([]activitySum, len(locks))
	}
	counts, squares := make([]float64, len(locks)), make([]float64, len(locks))
	for u, count := range uses {
		added := max(float64(count)-float64(m.uses[u]), 0)
		counts[u.lock] += added
		squares[u.lock] += added * added
	}
	time, cpu := now(), processCPU()
	span, means := float64(max(time-m.time, 1)), make([]recfile.Activity, len(locks))
	total := 0.0
	for i, count := range counts {
		total += count
		const several = 1.5
		interval := recfile.Activity{PerSecond: count / span * 1e9, Goroutines: count * count / max(squares[i], 1), CPUs: float64(cpu-m.cpu) / span}
		if interval.Goroutines < several {
			m.alone[i].add(interval, count)
		} else {
			m.among[i].add(interval, span)
		}
		means[i] = m.among[i].mean()
		if m.among[i].weight == 0 {
			means[i] = m.alone[i].mean()
		}
	}
	if m.time > 0 {
		paceTicker(total / span * 1e9)
	}
	m.uses, m.time, m.cpu = uses, time, cpu
	return means
}
