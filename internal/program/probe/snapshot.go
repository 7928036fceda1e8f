package probe

import (
	"iter"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

func allGoroutines(yield func(*goroutine) bool) {
	for i := range goroutines {
		for g := goroutines[i].Load(); g != nil; g = g.next {
			more := yield(g)
			if !more {
				return
			}
		}
	}
}

// counts yields g's counters that are not 0.
func (g *goroutine) counts() iter.Seq2[int, uint64] {
	return func(yield func(int, uint64) bool) {
		for p, page := range g.counters {
			for i := 0; page != nil && i < pageSize; i++ {
				stop := page[i] != 0 && !yield(p*pageSize+i, page[i])
				if stop {
					return
				}
			}
		}
	}
}

// snapshot fills in an outline with all that has happened so far, while more happens.
func snapshot(outline recfile.File, meter *activityMeter, last bool) recfile.File {
	file := outline
	file.Started, file.Elapsed, file.Complete = epoch.UTC().Truncate(time.Millisecond), now(), last
	file.Procs, file.GoVersion, file.LongestTick = runtime.GOMAXPROCS(0), runtime.Version(), longestTick()
	totals, uses := make([]uint64, counterCount), map[use]uint64{}
	for g := range allGoroutines {
		for counter, count := range g.counts() {
			totals[counter] += count
			if counter < len(sites) {
				uses[use{g, sites[counter].lock.index}] += count
			}
		}
	}
	activities, held, frames := meter.advance(uses), heldAges(last), siteFrames(outline)
	file.Locks = slices.Clone(outline.Locks)
	for i := range file.Locks {
		lock := &file.Locks[i]
		lock.Instances, lock.Tracked, lock.Activity, lock.Sites = totals[locks[i].instanceCounter], locks[i].trackedInstances(), activities[i], []recfile.Site{}
	}
	for number := range sites {
		if totals[number] == 0 {
			continue
		}
		s := sites[number].snapshot()
		s.Frame, s.Acquisitions, s.Held = frames[number], totals[number], held[uint32(number)]
		lock := &file.Locks[sites[number].lock.index]
		lock.Sites = append(lock.Sites, s)
	}
	return file
}

// siteFrames gives a spare site the first of its callers that is the program's own.
func siteFrames(outline recfile.File) []recfile.Frame {
	var frames []recfile.Frame
	for _, lock := range outline.Locks {
		for _, s := range lock.Sites {
			frames = append(frames, s.Frame)
		}
	}
	frames = append(frames, make([]recfile.Frame, spareSites)...)
	for i := range spares.buckets {
		for s := spares.buckets[i].Load(); s != nil; s = s.next {
			callers := s.callers
			frames[s.site] = append(ownFrames(callers[:]), frames[s.fallback])[0]
		}
	}
	return frames
}

func framesOf(stack []uintptr) (found []recfile.Frame) {
	if end := slices.Index(stack, 0); end >= 0 {
		stack = stack[:end]
	}
	for frames, more := runtime.CallersFrames(stack), len(stack) > 0; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		found = append(found, recfile.Frame{Function: frame.Function, File: frame.File, Line: frame.Line})
	}
	return found
}

func ownFrames(stack []uintptr) []recfile.Frame {
	frames := slices.DeleteFunc(framesOf(stack), func(f recfile.Frame) bool {
		return slices.ContainsFunc([]string{"sync.", "runtime.", "lockbench.invalid/"}, func(prefix string) bool { return strings.HasPrefix(f.Function, prefix) })
	})
	for i := range frames {
		name := frames[i].Function
		frames[i].Function = name[strings.LastIndex(name, "/")+1:]
	}
	return frames
}

func (s *site) snapshot() recfile.Site {
	out := recfile.Site{Read: s.read, LongestHold: s.longest.Load()}
	holds, warmHolds, thinks, waits := map[int64]int64{}, map[int64]int64{}, map[int64]int64{}, map[int64]int64{}
	for i := range s.stripes {
		stats := s.stripes[i].Load()
		if stats == nil {
			continue
		}
		stats.holds.addTo(holds)
		stats.warmHolds.addTo(warmHolds)
		stats.thinks.addTo(thinks)
		stats.waits.addTo(waits)
		out.TotalWait += stats.totalWait.Load()
		out.Caused += stats.caused.Load()
		out.CausedByLong += stats.causedByLong.Load()
		out.LongestWait = max(out.LongestWait, stats.longestWait.Load())
	}
	out.Holds, out.WarmHolds, out.Thinks, out.Waits = pairs(holds), pairs(warmHolds), pairs(thinks), pairs(waits)
	s.stackLatch.lock()
	stack := s.stack
	s.stackLatch.unlock()
	out.LongestStack = ownFrames(stack[:])
	return out
}

func pairs(counts map[int64]int64) (h recfile.Histogram) {
	for _, value := range slices.Sorted(maps.Keys(counts)) {
		h = append(h, [2]int64{value, counts[value]})
	}
	return h
}

func (l *lockState) trackedInstances() (instances []recfile.Instance) {
	tracked := l.tracked.Load()
	for i := uint32(0); tracked != nil && i < min(l.trackedCount.Load(), mostTracked); i++ {
		if t := tracked[i].Load(); t != nil {
			instances = append(instances, recfile.Instance{Uses: uint64(t.uses.Load()), First: t.first.Load(), Last: t.last.Load()})
		}
	}
	return instances
}
