// Package recorder runs in a user's program beside package probe. It gives names to what the probe has seen, adds
// the waits that Go's own profile has, and writes the recording: again and again, and as the program ends.
package recorder

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/tracker"
)

type recorder struct {
	mu sync.Mutex
	// visitors counts the program's goroutines that want mu. They look blocked, and are not.
	visitors atomic.Int32
	outline  recfile.Outline
	source   string // its Source, until that is needed
	path     string
	started  time.Time
	began    int64 // by the probe's clock

	names          *namer
	activity       activityMeter
	laps           []lap
	examiner       examiner
	toldOfDeadlock bool
	// opens are searched for again only if the sum of all counts, events, has changed.
	opens         []probe.Open
	events        uint64
	idle          bool
	ended, warned bool
}

// Start begins to record. Its arguments are a recfile.Outline without its Source, and that, in JSON.
func Start(outline, source string) {
	ignore(true)
	defer ignore(false)
	r := &recorder{source: source, started: time.Now(), began: probe.Now(), activity: newActivityMeter()}
	err := json.Unmarshal([]byte(outline), &r.outline)
	if err != nil {
		panic(err) // lockbench wrote it
	}
	r.path = r.choosePath()
	if r.path == "" {
		return
	}
	if r.outline.Method != recfile.Orders {
		startProfiles(r.outline.Method)
		atBenchmark(r.beginLap)
	}
	atExit(func(ending string) {
		ignore(true)
		r.visitors.Add(1)
		r.write(ending)
	})
	if r.isDiscreet() {
		r.save(r.snapshot())
	}
	inBackground(r.keepWriting)
}

// ignore hides the calling goroutine's locks, or stops doing so.
func ignore(ignored bool) {
	probe.Ignore(ignored)
	tracker.Ignore(ignored)
}

// choosePath also sees to it that a child that is this program again writes elsewhere.
func (r *recorder) choosePath() string {
	path, named := os.LookupEnv(recfile.PathVariable)
	_ = os.Unsetenv(recfile.PathVariable) // which fails only for a bad name
	if !named {
		path = r.outline.Path
	}
	if path == "" {
		return ""
	}
	absolute, _ := filepath.Abs(path) // the program may change its folder
	path = cmp.Or(absolute, path)
	if named && !r.outline.Standalone {
		return path
	}
	numbered := strings.Contains(path, "%d")
	if r.outline.Standalone && !numbered {
		_ = os.Setenv(recfile.PathVariable, path+".%d")
	}
	r.warned = !r.outline.Standalone // a child may outlive the folder
	wanted := strings.ReplaceAll(path, "%d", strconv.Itoa(os.Getpid()))
	path = r.claim(wanted)
	if path != wanted && !numbered {
		fmt.Fprintf(os.Stderr, "lockbench: %s has an earlier recording, so this one goes to %s\n", wanted, path)
	}
	return path
}

// claim returns wanted, or a name beside it if that has been written to.
func (r *recorder) claim(wanted string) string {
	for path, number := wanted, os.Getpid(); ; path, number = wanted+"."+strconv.Itoa(number), number+1 {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			_ = json.NewEncoder(file).Encode(r.header()) // the first write reports what is wrong
			file.Close()
			return path
		}
		if info, _ := os.Stat(path); !os.IsExist(err) || info == nil || info.Size() == 0 {
			return path
		}
	}
}

// isDiscreet reports whether the program can notice the recorder's work. Tests count allocations, and
// the race detector remembers only so much, so that what the recorder does displaces what the program has done.
func (r *recorder) isDiscreet() bool { return underRaceDetector || r.outline.Subject.Test != "" }

// keepWriting writes more often at first, so that something is left of a short life, and less often if that is costly.
func (r *recorder) keepWriting() {
	const first, usual, longest, restFactor = 25 * time.Millisecond, 400 * time.Millisecond, 900 * time.Millisecond, 200
	const longestCount = 5 * time.Second // of testing.AllocsPerRun, which lowers GOMAXPROCS while it counts
	ignore(true)
	for procs := runtime.GOMAXPROCS(0); r.isDiscreet(); {
		time.Sleep(longest)
		for start := time.Now(); runtime.GOMAXPROCS(0) < procs && time.Since(start) < longestCount; {
			time.Sleep(usual)
		}
		r.write("")
	}
	for period := first; ; period = min(2*period, usual) {
		start := time.Now()
		idle := r.write("")
		pause := min(max(period, restFactor*time.Since(start)), longest)
		switch {
		case period < usual:
			pause = period
		case idle:
			pause = longest
		}
		time.Sleep(pause)
	}
}

// write is the last if it has an ending. It ends a program that is stuck for good, as
// Go itself would one that is asleep, were it not for the recorder's goroutine.
func (r *recorder) write(ending string) (idle bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ended {
		return true
	}
	r.ended = ending != ""
	file := r.snapshot()
	r.examiner.examine(r.ended)
	hopeless := r.examiner.hopeless && r.visitors.Load() == 0
	if hopeless {
		ending, r.ended = recfile.Stuck, true
	}
	file.Ending, file.Complete, file.Deadlocks = ending, r.ended, r.examiner.deadlocks
	if file.Nesting != nil {
		file.Nesting.Waiting = r.examiner.waiting
	}
	r.save(file)
	if hopeless {
		fmt.Fprintln(os.Stderr, "lockbench: the program is stuck for good, and ends here")
		exitAtOnce(2)
	}
	if !r.ended && !r.toldOfDeadlock && slices.ContainsFunc(file.Deadlocks, func(d recfile.Deadlock) bool { return d.Certain }) {
		r.toldOfDeadlock = true
		fmt.Fprintf(os.Stderr, "lockbench: some goroutines have deadlocked, and the rest go on; the recording says where\n")
	}
	return r.idle
}

func (r *recorder) save(file recfile.File) {
	text, err := json.Marshal(file)
	draft := r.path + recfile.DraftSuffix
	if err == nil {
		err = os.WriteFile(draft, append(text, '\n'), 0o666)
	}
	if err == nil {
		err = os.Rename(draft, r.path)
	}
	if err != nil && !r.warned {
		r.warned = true
		fmt.Fprintf(os.Stderr, "lockbench: cannot write the recording: %v; name another file in %s\n", err, recfile.PathVariable)
	}
}

func (r *recorder) header() recfile.File {
	elapsed := probe.Now() - r.began // which is real in a testing/synctest bubble too
	if r.outline.Method == recfile.GoProfiles {
		elapsed = int64(time.Since(r.started))
	}
	return recfile.File{
		Format: recfile.Format, Subject: r.outline.Subject, Method: r.outline.Method, Only: r.outline.Only, Notes: r.outline.Notes, Locks: []recfile.Lock{},
		Started: r.started.UTC().Truncate(time.Millisecond), Elapsed: max(elapsed, 1), Procs: runtime.GOMAXPROCS(0), GoVersion: runtime.Version(),
	}
}

// snapshot is all that has happened so far, while more happens.
func (r *recorder) snapshot() recfile.File {
	if r.names == nil {
		var source recfile.Source
		_ = json.Unmarshal([]byte(r.source), &source) // lockbench wrote it
		r.names = newNamer(source, framesOf)
		subject := r.outline.Subject
		r.examiner = examiner{names: r.names, tracked: r.outline.Method == recfile.Orders, ofTests: subject.Test+subject.Bench != ""}
	}
	if r.outline.Method == recfile.Orders {
		return r.snapshotOfOrders()
	}
	sites, events := probe.Sites(), uint64(0)
	for _, site := range sites {
		events += site.Tries + uint64(site.TotalWait+site.LongestHold) + 1
	}
	r.idle = events == r.events && r.outline.Method == recfile.EveryHold
	if !r.idle || r.ended || len(r.opens) > 0 {
		r.opens, r.events = probe.Opens(), events
	}
	if r.outline.Method == recfile.GoProfiles {
		sites = profiledSites()
	}
	file := r.header()
	file.LongestTick, file.OtherWaits = probe.LongestTick(), r.names.otherWaits(readProfile(runtime.BlockProfile))
	view := view{sites: sites, opens: r.opens, method: r.outline.Method, began: r.began, now: r.began + file.Elapsed}
	groups, _ := r.names.group(sites)
	for _, group := range chosen(groups, r.outline.Only) {
		lock := view.lockOf(group)
		lock.Activity = r.activity.advance(group, sites)
		if group.Origin != recfile.Standard {
			lock.Benchmarks = benchmarksOf(group, r.laps, sites)
		}
		file.Locks = append(file.Locks, lock)
	}
	file.Sources = r.names.sourcesOf(file.Locks)
	r.activity.endInterval()
	return file
}

func (r *recorder) snapshotOfOrders() recfile.File {
	file, seen := r.header(), tracker.Take()
	sites := asSites(seen.Sites)
	groups, all := r.names.group(sites)
	for _, g := range chosen(groups, nil) {
		lock := recfile.Lock{Name: g.Name, Type: g.Type, Position: g.Position, Origin: g.Origin, Sites: []recfile.Site{}}
		for _, number := range g.members {
			site := recfile.Site{Frame: all.frames[number], Read: sites[number].Kind == probe.Read}
			at := slices.IndexFunc(lock.Sites, func(other recfile.Site) bool { return other.Frame == site.Frame && other.Read == site.Read })
			if at < 0 {
				at, lock.Sites = len(lock.Sites), append(lock.Sites, site)
			}
			lock.Sites[at].Acquisitions += sites[number].Tries
		}
		file.Locks = append(file.Locks, lock)
	}
	file.Nesting = nestingOf(seen, sites, all)
	return file
}
