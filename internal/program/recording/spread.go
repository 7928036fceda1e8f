package recording

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A Spread says how evenly a lock's instances are used. It compares only those that were in use at the
// same time as the busiest: a benchmark that makes a new instance for each round has no hot one.
type Spread struct {
	Together int     `json:"instances_together"`
	Busiest  float64 `json:"busiest_share"`
	// MostWaitedFor is the greatest share that one instance has of the wait.
	MostWaitedFor float64 `json:"most_waited_for_share"`

	uses []float64 // of those instances, the most first
	// busiestIsWaitedFor is set if those two are one instance, or if waits were not recorded by instance.
	busiestIsWaitedFor bool
}

// spreadOf is nil unless the tracked instances had most of the acquisitions.
func spreadOf(lock recfile.Lock) *Spread {
	var tracked, all float64
	for _, instance := range lock.Tracked {
		tracked += float64(instance.Uses)
	}
	for _, site := range lock.Sites {
		all += float64(site.Acquisitions)
	}
	if tracked == 0 || tracked < all/2 {
		return nil
	}
	busiest := slices.MaxFunc(lock.Tracked, func(a, b recfile.Instance) int { return cmp.Compare(a.Uses, b.Uses) })
	s, total := new(Spread), 0.0
	for _, instance := range lock.Tracked {
		if instance.First > busiest.Last || instance.Last < busiest.First {
			continue
		}
		s.uses, total = append(s.uses, float64(instance.Uses)), total+float64(instance.Uses)
	}
	if total == 0 {
		return nil
	}
	slices.Sort(s.uses)
	slices.Reverse(s.uses)
	s.Together, s.Busiest = len(s.uses), s.uses[0]/total
	var waits float64
	for _, instance := range lock.Tracked {
		waits += float64(instance.Wait)
	}
	hottest := slices.MaxFunc(lock.Tracked, func(a, b recfile.Instance) int { return cmp.Compare(a.Wait, b.Wait) })
	s.MostWaitedFor, s.busiestIsWaitedFor = float64(hottest.Wait)/max(waits, 1), hottest.Wait == busiest.Wait
	return s
}
