package recording

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// Append adds to a recording that of a later process, as of the next package's tests.
func Append(to, later *recfile.File) {
	merge(to, later, to.Elapsed)
	to.Elapsed += later.Elapsed
	to.Complete = to.Complete && later.Complete
	if later.Ending != to.Ending && to.Ending == recfile.Succeeded {
		to.Ending = later.Ending
	}
}

// AddChild adds to a recording that of a process which its program started.
func AddChild(to, child *recfile.File) {
	offset := max(int64(child.Started.Sub(to.Started)), 0)
	merge(to, child, offset)
	to.Elapsed = max(to.Elapsed, offset+child.Elapsed)
	to.Children++
	const unfinished = "A child process was killed, or still ran when the program ended. What it did after its last write is missing."
	if !child.Complete && !slices.Contains(to.Notes, unfinished) {
		to.Notes = append(to.Notes, unfinished)
	}
}

// merge is for a recording that began offset after the first.
func merge(to, other *recfile.File, offset int64) {
	for _, more := range other.Locks {
		at := slices.IndexFunc(to.Locks, func(l recfile.Lock) bool { return l.Name == more.Name })
		if at < 0 {
			at, to.Locks = len(to.Locks), append(to.Locks, recfile.Lock{Name: more.Name, Type: more.Type, Position: more.Position, Origin: more.Origin, Sites: []recfile.Site{}})
		}
		lock := &to.Locks[at]
		if more.Activity.PerSecond > lock.Activity.PerSecond {
			lock.Activity = more.Activity
		}
		for _, instance := range more.Tracked {
			instance.First, instance.Last = instance.First+offset, instance.Last+offset
			lock.Tracked = append(lock.Tracked, instance)
		}
		lock.Instances, lock.UnprovenReader = lock.Instances+more.Instances, lock.UnprovenReader || more.UnprovenReader
		lock.Sites, lock.Benchmarks = append(lock.Sites, more.Sites...), append(lock.Benchmarks, more.Benchmarks...)
	}
	to.Deadlocks, to.Failures = append(to.Deadlocks, other.Deadlocks...), append(to.Failures, other.Failures...)
	if more := other.Nesting; more != nil {
		n := cmp.Or(to.Nesting, new(recfile.Nesting))
		n.Nests, n.Cycles, n.Writers = append(n.Nests, more.Nests...), append(n.Cycles, more.Cycles...), append(n.Writers, more.Writers...)
		n.Handed, n.Waiting = append(n.Handed, more.Handed...), append(n.Waiting, more.Waiting...)
		n.Instances, n.Missed, n.Unsearched = n.Instances+more.Instances, n.Missed+more.Missed, n.Unsearched+more.Unsearched
		to.Nesting = n
	}
	if to.Sources == nil {
		to.Sources = map[string]recfile.SourceFile{}
	}
	maps.Copy(to.Sources, other.Sources)
	to.OtherWaits, to.Children = append(to.OtherWaits, other.OtherWaits...), to.Children+other.Children
	to.LongestTick = max(to.LongestTick, other.LongestTick)
	for _, note := range other.Notes {
		if !slices.Contains(to.Notes, note) {
			to.Notes = append(to.Notes, note)
		}
	}
}
