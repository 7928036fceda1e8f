package recorder

import (
	"runtime"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

func startProfiles(method recfile.Method) {
	const oneEach = 1_000_000 // nanoseconds of waiting
	runtime.SetBlockProfileRate(oneEach)
	if method == recfile.GoProfiles {
		runtime.SetMutexProfileFraction(1)
	}
}

// readProfile returns one of Go's profiles of waits, with nanoseconds for its cycles.
func readProfile(read func([]runtime.BlockProfileRecord) (int, bool)) (records []runtime.BlockProfileRecord) {
	const slack = 16
	for count, whole := read(nil); !whole; records = records[:min(count, len(records))] {
		records = make([]runtime.BlockProfileRecord, count+slack)
		count, whole = read(records)
	}
	perCycle := 1e9 / float64(cyclesPerSecond())
	for i := range records {
		records[i].Cycles = int64(float64(records[i].Cycles) * perCycle)
	}
	return records
}

// kindsOfWait go by the start of the function that blocks.
var kindsOfWait = [][2]string{
	{"runtime.chan", "channel"}, {"runtime.select", "channel"}, {"sync.(*Cond).Wait", "cond"}, {"sync.(*WaitGroup).Wait", "waitgroup"},
}

// otherWaits sums the block profile by line, but for the waits for locks.
func (n *namer) otherWaits(records []runtime.BlockProfileRecord) (waits []recfile.OtherWait) {
	at := map[recfile.OtherWait]int{}
	for _, record := range records {
		wait, known := n.blocked[record.Stack0]
		if !known {
			wait = n.otherWaitAt(n.expand(record.Stack()))
			n.blocked[record.Stack0] = wait
		}
		if wait == nil {
			continue
		}
		if _, listed := at[*wait]; !listed {
			at[*wait], waits = len(waits), append(waits, *wait)
		}
		waits[at[*wait]].Wait += record.Cycles
	}
	return waits
}

// otherWaitAt prefers a line of the main module. It returns nil for a lock, for package testing's
// waits for its goroutines, and for a goroutine that has only the standard library's code.
func (n *namer) otherWaitAt(frames []recfile.Frame) *recfile.OtherWait {
	kind := slices.IndexFunc(kindsOfWait, func(k [2]string) bool { return len(frames) > 0 && strings.HasPrefix(frames[0].Function, k[0]) })
	frames = slices.DeleteFunc(frames, isMachinery)
	if kind < 0 || len(frames) == 0 || packageOf(frames[0].Function) == "testing" {
		return nil
	}
	if own := n.ownFrame(frames); own >= 0 {
		return &recfile.OtherWait{Kind: kindsOfWait[kind][1], Frame: n.shortened(frames[own])}
	}
	return nil
}

// profiledSites stands in for the probe. Go's mutex profile has the holders, at their releases, and its block profile the waiters.
func profiledSites() (sites []probe.Site) {
	add := func(record runtime.BlockProfileRecord, fill func(*probe.Site)) {
		frames := framesOf(record.Stack())
		if len(frames) == 0 || !strings.Contains(frames[0].Function, "Mutex).") {
			return
		}
		var site probe.Site
		copy(site.Callers[:], record.Stack())
		if strings.HasSuffix(frames[0].Function, ".RLock") || strings.HasSuffix(frames[0].Function, ".RUnlock") {
			site.Kind = probe.Read
		}
		fill(&site)
		sites = append(sites, site)
	}
	for _, record := range readProfile(runtime.BlockProfile) {
		add(record, func(s *probe.Site) { s.TotalWait = record.Cycles })
	}
	for _, record := range readProfile(runtime.MutexProfile) {
		add(record, func(s *probe.Site) { s.Caused = record.Cycles })
	}
	return sites
}
