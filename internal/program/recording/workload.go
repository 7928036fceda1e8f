package recording

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
)

// CanModel reports whether enough is known of a lock for a Workload.
func (l *Lock) CanModel() bool { return l.acquisitions() > 0 }

// Workload writes a workload file that stands for one of the locks.
func (s *Summary) Workload(l *Lock) string {
	l = l.withoutSetUp()
	var text strings.Builder
	set := func(key string, value any, comment string) {
		if comment != "" {
			text.WriteString("# " + texttable.Plain(comment) + "\n")
		}
		fmt.Fprintf(&text, "%s: %v\n", key, value)
	}
	name := []rune(names.Clean(l.Name, "-_."))
	set("name", strings.Trim(string(name[:min(len(name), 60)]), "-_."), fmt.Sprintf("A model of %s, from %s acquisitions at GOMAXPROCS %d.", l.Name, units.Count(float64(l.acquisitions())), s.Procs))
	workers := min(max(int(math.Round(l.activity.Goroutines)), 1), 1000)
	if workers >= s.Procs && s.Subject.Bench != "" { // RunParallel has a multiple of GOMAXPROCS
		workers = s.Procs * max(int(math.Round(min(l.activity.Goroutines, 1000)/float64(s.Procs))), 1)
		set("workers", fmt.Sprint(workers/s.Procs, "x"), "Goroutines, as a multiple of GOMAXPROCS.")
	} else {
		set("workers", workers, "")
	}
	set("read-ratio", units.Number(units.Round(float64(l.Acquisitions.Read)/float64(l.acquisitions()), 9)), "")
	reads, writes := l.ownHolds(true), l.ownHolds(false)
	setTimes := func(meanKey, shapeKey string, h histogram, comment string) {
		mean, shape := quantilesOf(h)
		set(meanKey, units.Duration(mean), comment)
		if isBrief(h) && shape != "fixed" {
			set(shapeKey, "fixed", "Varying so short a time would cost more than it tells. It was "+shape)
		} else {
			set(shapeKey, shape, "")
		}
	}
	const onTimes = "Each time is a mean, and its distribution gives the shape. Change the mean, and that follows."
	if len(reads) > 0 && len(writes) > 0 {
		setTimes("read-hold", "hold-dist", reads, onTimes)
		setTimes("write-hold", "write-hold-dist", writes, "")
	} else {
		setTimes("hold", "hold-dist", slices.Concat(reads, writes), onTimes)
	}
	all := pool(recfile.Histogram(reads), recfile.Histogram(writes))
	if holding := l.activity.PerSecond * all.mean() / 1e9; l.activity.CPUs > 0 && holding > 2*l.activity.CPUs {
		set("hold-mode", "sleep", "The lock was held for longer than the program used a CPU.")
	}
	waiting := float64(l.TotalWait) / float64(s.Elapsed)
	if l.activity.CPUs > 0 && l.activity.CPUs < 0.75*float64(min(s.Procs, workers)) && waiting < 0.25*float64(workers) {
		set("think", 0, "")
		set("rate", int64(min(max(units.Round(l.activity.PerSecond, 3), 1), 1e9)), "The program was not saturated, so operations come at its rate.")
	} else {
		thinks := l.ownThinks()
		setTimes("think", "think-dist", thinks, "")
		if thinksSleep(l.activity, thinks.mean(), s.Procs) {
			set("think-mode", "sleep", "The goroutines spent longer between acquisitions than the program used a CPU, so they cannot have been computing.")
		}
	}
	set("lines", l.lines(), "Cache lines that move with the lock, judged by how much longer a hold takes after another goroutine's.")
	keys, shape := l.Spread.keys()
	set("keys", keys, "Instances in use together. With several, the program is like `striped` with that many stripes.")
	set("key-dist", shape, "")
	return text.String()
}

// thinksSleep reports whether thinks of a mean length, in nanoseconds, are better replayed as sleeps than as work.
// They must far outlast the CPU time while processors stood idle, since work that queues for a processor outlasts it too.
// A brief sleep runs over, which must slow the replay no more than crowding the processors with work would.
func thinksSleep(a recfile.Activity, mean float64, procs int) bool {
	const shortestSleep = 1e6
	thinking := a.PerSecond * mean / 1e9 // goroutines, on average
	blocked := a.CPUs > 0 && a.CPUs < 0.75*float64(procs) && thinking > 2*a.CPUs
	crowding := max(thinking/float64(procs), 1)
	return blocked && mean*crowding >= shortestSleep
}

// withoutSetUp leaves out the sites that took a contended lock so often without meeting anyone that they must have run alone.
func (l *Lock) withoutSetUp() *Lock {
	const expectedWaits = 20
	kept := *l
	kept.Sites = slices.DeleteFunc(slices.Clone(l.Sites), func(s *Site) bool {
		return s.Caused == 0 && s.recorded.TotalWait == 0 && l.Contended*float64(s.Acquisitions) > expectedWaits
	})
	reads, writes := kept.byAccess()
	kept.Acquisitions = ByAccess[uint64]{reads.Acquisitions, writes.Acquisitions}
	if kept.acquisitions() == 0 {
		return l
	}
	return &kept
}

// ownHolds leaves out what the replay will add again: the misses of a cold cache, interrupts, and lost processors.
// The odd long hold of a site may be one of those, and stays only if such holds cause much of the wait.
func (l *Lock) ownHolds(read bool) histogram {
	const much = 0.25
	var parts []recfile.Histogram
	for _, site := range l.Sites {
		r := site.recorded
		if r.Read != read || histogram(r.Holds).count() == 0 {
			continue
		}
		all := histogram(r.Holds)
		usual := all
		if warm := histogram(r.WarmHolds); warm.count() >= all.count()/10 {
			usual = warm
		}
		usual = withoutDisturbances(usual)
		limit := int64(usual.quantile(1))
		matters := float64(r.CausedByLong) > much*float64(l.TotalWait)
		rare := all.filter(func(ns int64) bool { return ns > limit && isLong(ns) && matters })
		scale := float64(r.Acquisitions) / max(usual.count(), 1)
		for i := range usual {
			usual[i][1] = int64(math.Round(float64(usual[i][1]) * scale))
		}
		parts = append(parts, recfile.Histogram(usual), recfile.Histogram(rare))
	}
	return shortened(pool(parts...), timingCost)
}

// What a recorded time has that the program's own lacks, and what the harness's loop adds to a think, in nanoseconds.
// Both are small, but many sections are hardly longer.
const timingCost, loopCost = 25, 15

func shortened(h histogram, by int64) histogram {
	for i := range h {
		h[i][0] = max(h[i][0]-by, 0)
	}
	return h
}

// isBrief reports whether times are all so short that work of a random length, whose end the processor
// cannot predict, would slow the replay by much of their own length.
func isBrief(h histogram) bool {
	const brief, long = 300, 5000 // ns
	return h.mean() < brief && h.filter(func(ns int64) bool { return ns > long }).sum() < h.sum()/10
}

// withoutDisturbances drops the times that are the machine's doing: those far past the p90. Interrupts
// take a small part of the time, so a tail that takes most of it is the program's own, up to where time slices begin.
func withoutDisturbances(h histogram) histogram {
	const interrupted = 10
	limit := interrupted * max(h.quantile(0.9), 1)
	usual := h.filter(func(ns int64) bool { return float64(ns) <= limit })
	if unsliced := h.filter(func(ns int64) bool { return !isLong(ns) }); unsliced.sum() > 2*usual.sum()+cacheMiss*unsliced.count() {
		return unsliced
	}
	return usual
}

// cacheMiss is about what it takes to fetch a line from another core, in nanoseconds.
const cacheMiss = 100

// ownThinks leaves out the longest thousandth. It rests on a few samples, in which a lost processor weighs as much as all the rest.
func (l *Lock) ownThinks() histogram {
	reads, writes := l.byAccess()
	all := pool(reads.Thinks, writes.Thinks)
	limit := int64(all.quantile(0.999))
	return shortened(withoutDisturbances(all.filter(func(ns int64) bool { return ns <= limit })), timingCost+loopCost)
}

// lines counts a line for each typical miss by which cold write holds are longer than warm ones.
func (l *Lock) lines() int {
	const most = 8
	_, writes := l.byAccess()
	all, warm := histogram(writes.Holds), histogram(writes.WarmHolds)
	limit := int64(all.quantile(0.99))
	all, warm = all.filter(func(ns int64) bool { return ns <= limit }), warm.filter(func(ns int64) bool { return ns <= limit })
	cold := all.count() - warm.count()
	if cold < all.count()/100 || warm.count() == 0 {
		return 1
	}
	extra := (all.sum()-warm.sum())/cold - warm.mean()
	return int(min(max(math.Round(extra/cacheMiss), 1), most))
}

// quantilesOf gives the tail a quantile on each side of the rare long times, so that the straight pieces between do not invent any.
func quantilesOf(h histogram) (mean time.Duration, shape string) {
	const longest = float64(10 * time.Second)
	mean = time.Duration(min(units.Round(h.mean(), 3), longest))
	if mean == 0 || len(h) == 1 {
		return mean, "fixed"
	}
	shares := []float64{0, 0.1, 0.5, 0.75, 0.9, 0.99, 1}
	for i := 1; i < len(h); i++ {
		if above := h[i:].count() / h.count(); h[i][0] > 5*max(h[i-1][0], 100) && len(shares) < 20 && above > 1e-10 {
			shares = append(shares, 1-units.Round(above*1.05, 3), 1-units.Round(above*0.95, 3), 1-units.Round(above/2, 3))
		}
	}
	for i := range shares {
		shares[i] = units.Round(shares[i], 13)
	}
	slices.Sort(shares)
	shape = "quantiles"
	for _, share := range slices.Compact(shares) {
		if share >= 0 {
			shape += ":p" + units.Number(units.Round(100*share, 15)) + "=" + units.Duration(time.Duration(min(units.Round(h.quantile(share), 2), longest)))
		}
	}
	return mean, shape
}

// keys finds the Zipf skew that gives the busiest instance its share.
func (s *Spread) keys() (count int, shape string) {
	if s == nil || s.Together == 1 {
		return 1, "uniform"
	}
	if s.Busiest < 2/float64(s.Together) {
		return s.Together, "uniform"
	}
	const step, steepest = 0.05, 10
	skew := 0.0
	for share := 0.0; share < s.Busiest && skew < steepest; {
		skew += step
		total := 0.0
		for key := 1; key <= s.Together; key++ {
			total += math.Pow(float64(key), -skew)
		}
		share = 1 / total
	}
	return s.Together, "zipf:skew=" + units.Number(units.Round(skew, 3))
}
