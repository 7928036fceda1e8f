package recording

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

func TestThinksSleepOnlyIfTheyCannotHaveBeenWork(t *testing.T) {
	for name, c := range map[string]struct {
		think           time.Duration
		perSecond, cpus float64 // of 4 processors
		sleeps          bool
	}{
		"I/O":                              {20 * time.Millisecond, 830, 0.05, true},
		"I/O of one goroutine at a time":   {2 * time.Millisecond, 500, 0.05, true},
		"brief I/O of many at a time":      {500 * time.Microsecond, 40e3, 0.5, true},
		"too brief for a sleep":            {5 * time.Microsecond, 400e3, 0.5, false},
		"work":                             {2 * time.Millisecond, 830, 1.7, false},
		"work that queues for a processor": {20 * time.Millisecond, 830, 3.9, false},
		"unknown CPU time":                 {20 * time.Millisecond, 830, 0, false},
	} {
		clients := site(1, false, uint64(c.perSecond), int64(1e9/c.perSecond), 20_000*ms)
		clients.Thinks = recfile.Histogram{{int64(c.think) + timingCost + loopCost, int64(c.perSecond)}}
		file := fileOf("Mutex", nil, clients)
		file.Locks[0].Activity = recfile.Activity{PerSecond: c.perSecond, Goroutines: 40, CPUs: c.cpus}
		if g := replay(t, file).Groups[0]; g.ThinkSleeps != c.sleeps || g.Think != c.think || g.Workers != 40 || g.Rate != 0 {
			t.Errorf("%s: %+v", name, g)
		}
	}
}
