package recording

import (
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

func with(s recfile.Site, section recfile.Section) recfile.Site {
	s.Section = &section
	return s
}

func spends(s recfile.Site, state recfile.State, what string) recfile.Site {
	s.Doing = []recfile.Act{{State: state, What: what, Time: s.Caused / 100 * 92, Frame: recfile.Frame{Function: "p.g", File: "/p/log.go", Line: 93}}}
	return s
}

func TestTheFixFollowsTheEvidence(t *testing.T) {
	reads, writes := recfile.Section{Effect: recfile.OnlyReads}, recfile.Section{Effect: recfile.Writes}
	keyed, words := recfile.Section{Effect: recfile.Writes, OneKey: true}, recfile.Section{Effect: recfile.Writes, Words: true}
	busy, sweep := site(1, false, 1e6, 50, 900*ms), site(2, false, 5, 20*ms, 900*ms)
	sweepWithC := sweep
	sweepWithC.Doing = []recfile.Act{{State: recfile.CPU, Time: 600 * ms}, {State: recfile.IO, What: recfile.CallsC, Time: 300 * ms}}
	convoy, blip := site(1, false, 1e6, 50, ms), site(1, false, 1e6, 50, 6*ms)
	convoy.TotalWait, blip.LongestWait = 900*ms, 5*ms
	mutex := func(sites ...recfile.Site) *recfile.File { return fileOf("Mutex", nil, sites...) }
	rw := func(sites ...recfile.Site) *recfile.File { return fileOf("RWMutex", nil, sites...) }
	slow, alone := mutex(with(busy, words)), rw(site(1, true, 2e7, 20, 0))
	slow.Locks[0].Activity.PerSecond, alone.Locks[0].Activity.Goroutines = 100, 1
	for name, c := range map[string]struct {
		file      *recfile.File
		fix       Fix
		has, lack string
	}{
		"a write":                         {mutex(spends(site(1, false, 400, 3*ms, 200_000*ms), recfile.IO, "a write to a file")), MoveOut, "92% of its holds was a write to a file, at log.go:93 (p.g)", "lockbench try"},
		"many waiters":                    {mutex(site(1, false, 400, 3*ms, 200_000*ms)), "", "200 goroutines", "lockbench try"},
		"a sweep":                         {mutex(site(1, false, 1e6, 50, ms), spends(sweep, recfile.CPU, "computing")), InPieces, "rare long hold", ""},
		"a sweep that sleeps":             {mutex(site(1, false, 1e6, 50, ms), spends(sweep, recfile.Sleep, "a sleep")), MoveOut, "log.go:93", "pieces"},
		"a sweep that is collected":       {mutex(site(1, false, 1e6, 50, ms), spends(sweep, recfile.GC, "a stop")), "", "a stop", "pieces"},
		"long exclusive reads":            {mutex(with(site(1, false, 9e5, 900, 900*ms), reads), with(site(2, false, 1e5, 900, ms), writes)), ReadLock, "--lock p.mu --patch read-lock", ""},
		"reads with atomics":              {mutex(with(site(1, false, 1e6, 900, 900*ms), recfile.Section{Effect: recfile.UsesAtomics})), ReadLock, "atomic variables", "--patch"},
		"a sweep that calls C":            {mutex(site(1, false, 1e6, 50, ms), sweepWithC), InPieces, "", "blocks"},
		"as many writes":                  {mutex(with(site(1, false, 5e5, 900, 900*ms), reads), with(site(2, false, 5e5, 900, ms), writes)), "", "", "read lock"},
		"reads that cannot be proven":     {mutex(site(1, false, 1e6, 900, 900*ms)), "", "", "read lock"},
		"short exclusive reads":           {mutex(with(busy, reads), with(site(2, false, 10, 900, ms), writes)), Snapshot, "over 99%", ""},
		"short reads with a doubt":        {mutex(with(busy, recfile.Section{Effect: recfile.SeemsToRead})), Snapshot, "First check", ""},
		"read locks around a send":        {rw(with(site(1, true, 2e7, 20, 0), recfile.Section{})), "", "not free", "atomic"},
		"too many writes to copy":         {mutex(with(busy, reads), with(site(2, false, 5000, 50, ms), writes)), "", "", "copy"},
		"a counter that a Cond waits for": {mutex(with(busy, words), with(site(2, false, 10, 50, ms), recfile.Section{Effect: recfile.WaitsOnCond})), "", "", "atomic"},
		"a map that is only looked at":    {mutex(with(busy, recfile.Section{Effect: recfile.Writes, OneKey: true, WritesBeside: true})), "", "", "Split"},
		"a map and a list":                {mutex(with(busy, recfile.Section{Effect: recfile.Writes, OneKey: true, WritesBeside: true, WritesMap: true})), Shard, "needs its own", ""},
		"a cache that fills":              {mutex(with(busy, recfile.Section{Effect: recfile.FillsOnMiss, OneKey: true})), Snapshot, "sync.Map", "atomic"},
		"read locks with no wait":         {rw(site(1, true, 2e7, 20, 0)), Snapshot, "atomic.Pointer", "Leave"},
		"the same on one goroutine":       {alone, NoFix, "is contended", ""},
		"the same with a lock for each":   {fileOf("RWMutex", instances(true, 5e6, 5e6, 5e6, 5e6), site(1, true, 2e7, 20, 0)), NoFix, "is contended", ""},
		"a counter":                       {mutex(with(busy, words)), Atomic, "sync/atomic", ""},
		"a counter that is seldom used":   {slow, "", "", "atomic"},
		"a counter in a convoy":           {mutex(with(convoy, words)), Atomic, "scheduler's", ""},
		"a map":                           {mutex(with(busy, keyed)), Shard, "one key", ""},
		"a map in shards":                 {fileOf("Mutex", instances(true, 25e4, 25e4, 25e4, 25e4), with(busy, keyed)), "", "", "Split"},
		"a convoy":                        {mutex(convoy), NoFix, "scheduler's", ""},
		"one wait":                        {mutex(with(blip, keyed)), NoFix, "too little", "goroutines wait"},
		"quick reads beside a slow one":   {rw(site(1, true, 1e7, 10, 0), site(2, true, 150, 5*ms, 900*ms), site(3, false, 2e5, 10, 0)), "", "", "Mutex may"},
	} {
		s := Summarize(c.file)
		var text string
		for _, f := range s.Findings {
			text += f.Sentence()
		}
		if s.Findings[0].Fix != c.fix || !strings.Contains(text, c.has) || c.lack != "" && strings.Contains(text, c.lack) {
			t.Errorf("%s: want %q, got %q: %s", name, c.fix, s.Findings[0].Fix, text)
		}
	}
}

func TestTheNextCommandKeepsItsFlagsAndNamesBenchmarksThatTakeTheLock(t *testing.T) {
	blocks, unknown := spends(site(1, false, 400, 3*ms, 900*ms), recfile.IO, "a write"), site(1, false, 1e6, 50, 900*ms)
	benchmarks := []recfile.Benchmark{{Name: "BenchmarkIdle", Acquisitions: 9}, {Name: "BenchmarkPut", Wait: 100 * ms}, {Name: "BenchmarkGet", Wait: 800 * ms}}
	for _, c := range []struct {
		site       recfile.Site
		subject    recfile.Subject
		benchmarks []recfile.Benchmark
		want       string
	}{
		{blocks, recfile.Subject{Pkg: ".", Procs: 8, Args: []string{"-config", "a b"}}, nil, "lockbench record --pkg . --procs 8 -- -config 'a b'"},
		{blocks, recfile.Subject{Pkg: ".", Binary: "server"}, nil, "lockbench record --pkg . --build-only server"},
		{blocks, recfile.Subject{Bench: "Get", Duration: 3 * time.Second}, benchmarks, "lockbench record --bench Get --duration 3s"},
		{unknown, recfile.Subject{Pkg: "."}, nil, ""},
		{unknown, recfile.Subject{Bench: "."}, benchmarks, "lockbench try --bench '^(BenchmarkGet|BenchmarkPut)$' --lock p.mu"},
		{unknown, recfile.Subject{Bench: "./big"}, benchmarks[2:], "lockbench try --bench '^BenchmarkGet$/big' --lock p.mu"},
	} {
		file := fileOf("Mutex", nil, c.site)
		file.Subject, file.Locks[0].Benchmarks = c.subject, c.benchmarks
		if got := Summarize(file).Findings[0].Next; got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
