package recording

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/workloads"
)

const ms = int64(time.Millisecond)

func site(line int, read bool, acquisitions uint64, hold, caused int64) recfile.Site {
	return recfile.Site{
		Frame: recfile.Frame{Function: "p.f", File: "/p/p.go", Line: line}, Read: read, Acquisitions: acquisitions,
		Holds: recfile.Histogram{{hold, int64(acquisitions)}}, LongestHold: hold, Caused: caused, TotalWait: caused,
	}
}

func fileOf(kind string, tracked []recfile.Instance, sites ...recfile.Site) *recfile.File {
	return &recfile.File{Format: 1, Elapsed: 1000 * ms, Procs: 4, Locks: []recfile.Lock{{
		Name: "p.mu", Type: kind, Instances: uint64(max(len(tracked), 1)), Tracked: tracked, Sites: sites,
		Activity: recfile.Activity{PerSecond: 1e6, Goroutines: 4, CPUs: 4},
	}}}
}

// instances are in use at the same time, or each after the one before.
func instances(together bool, uses ...uint64) (all []recfile.Instance) {
	for i, count := range uses {
		instance := recfile.Instance{Uses: count, First: 1, Last: 100}
		if !together {
			instance.First, instance.Last = int64(10*i+1), int64(10*i+9)
		}
		all = append(all, instance)
	}
	return all
}

func TestFindings(t *testing.T) {
	sometimesLong := site(1, false, 1e6, 100, 90*ms)
	sometimesLong.Holds, sometimesLong.CausedByLong = append(sometimesLong.Holds, [2]int64{20 * ms, 1}), 80*ms
	stuck := site(1, false, 1e6, 100, 0)
	stuck.Held = []int64{900 * ms}
	skewed := []uint64{7e5, 1e5, 1e5, 5e4, 5e4}
	for name, c := range map[string]struct {
		file *recfile.File
		want string
	}{
		"a rare site":                {fileOf("Mutex", nil, site(1, false, 1e6, 100, 10*ms), site(2, false, 3, 20*ms, 90*ms)), "rare-long-hold"},
		"a rare hold":                {fileOf("Mutex", nil, sometimesLong), "rare-long-hold"},
		"a harmless long hold":       {fileOf("Mutex", nil, site(1, false, 1e6, 100, 900*ms), site(2, false, 1, 20*ms, 20*ms)), "contended"},
		"short holds after a set-up": {fileOf("Mutex", nil, site(1, false, 3e6, 100, 0), site(2, false, 1e4, 1000, 90*ms)), "contended"},
		"a deadlock":                 {fileOf("Mutex", nil, stuck), "still-held"},
		"nothing timed":              {fileOf("Mutex", nil, recfile.Site{Acquisitions: 1e6}), "too-little"},
		"short reads":                {fileOf("RWMutex", nil, site(1, true, 1e6, 30, 90*ms), site(2, false, 1e5, 30, 0)), "contended rwmutex-gains-little"},
		"many writes":                {fileOf("RWMutex", nil, site(1, true, 1e6, 900, 90*ms), site(2, false, 1e6, 900, 0)), "contended rwmutex-gains-little"},
		"long reads":                 {fileOf("RWMutex", nil, site(1, true, 1e4, 50_000, 90*ms), site(2, false, 1e4, 900, 0)), "contended"},
		"a hot shard":                {fileOf("Mutex", instances(true, skewed...), site(1, false, 1e6, 100, 90*ms)), "contended hot-instance"},
		"growing rounds":             {fileOf("Mutex", instances(false, skewed...), site(1, false, 1e6, 100, 90*ms)), "contended"},
		"a calm hot shard":           {fileOf("Mutex", instances(true, skewed...), site(1, false, 1e6, 100, ms)), "uncontended"},
		"hardly used":                {fileOf("Mutex", nil, site(1, false, 10, 100, 0)), "too-little"},
	} {
		var kinds []string
		for _, finding := range Summarize(c.file).Findings {
			kinds = append(kinds, finding.Kind)
		}
		if got := strings.Join(kinds, " "); got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func replay(t *testing.T, file *recfile.File) workloads.Spec {
	t.Helper()
	summary, path := Summarize(file), filepath.Join(t.TempDir(), "w.yaml")
	text := summary.Workload(summary.Locks[0])
	err := os.WriteFile(path, []byte(text), 0o666)
	if err != nil {
		t.Fatal(err)
	}
	workload, err := workloads.Load(path)
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	sweep, err := workload.Sweep()
	if err != nil {
		t.Fatal(err)
	}
	spec, err := workloads.Resolve(sweep[0], file.Procs)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestAWorkloadKeepsTheMixAndTheRareLongHolds(t *testing.T) {
	file := fileOf("RWMutex", instances(true, 7e5, 1e5, 1e5, 1e5), site(1, true, 9e5, 300, 0), site(2, false, 1e5, 1000, 0), site(3, false, 10, 20*ms, 90*ms))
	spec := replay(t, file)
	g := spec.Groups[0]
	near := func(got, want time.Duration) bool { return math.Abs(float64(got-want)) <= 0.1*float64(want) }
	usual, longest := g.WriteHoldDist.Quantile(0.5, g.WriteHold), g.WriteHoldDist.Quantile(1-5e-5, g.WriteHold)
	if math.Abs(g.ReadRatio-0.9) > 0.001 || g.ReadHold != 300-timingCost || !near(usual, time.Microsecond) || !near(longest, 20*time.Millisecond) {
		t.Errorf("reads %v of %v; writes of %v, and rarely %v", g.ReadRatio, g.ReadHold, usual, longest)
	}
	if share, _ := g.WriteHoldDist.Rare(g.WriteHold); share == 0 || spec.Keys != 4 || g.KeyDist.IsUniform() || g.Rate != 0 || g.Workers != 4 {
		t.Errorf("a rare share of %v in %+v", share, spec)
	}
	file.Locks[0].Activity = recfile.Activity{PerSecond: 5000, Goroutines: 4, CPUs: 0.5}
	if rate := replay(t, file).Groups[0].Rate; rate != 5000 {
		t.Errorf("a program that was not saturated has a rate of %v", rate)
	}
}

func TestBriefTimesAreFixedAndAFewLostProcessorsAreNoThink(t *testing.T) {
	for scale, fixed := range map[int64]bool{1: true, 20: false} {
		varied := site(1, false, 1e6, 0, 90*ms)
		varied.Holds = recfile.Histogram{{50 * scale, 5e5}, {150 * scale, 5e5}}
		varied.Thinks = recfile.Histogram{{100, 1e6}, {1_500_000, 128}}
		g := replay(t, fileOf("Mutex", nil, varied)).Groups[0]
		mean := float64(100*scale - timingCost)
		if g.WriteHoldDist.IsFixed() != fixed || math.Abs(float64(g.WriteHold)-mean) > mean/100 || g.Think != 100-timingCost-loopCost {
			t.Errorf("at scale %d: %+v", scale, g)
		}
	}
}

func TestAWorkloadKeepsAFrequentTail(t *testing.T) {
	for _, long := range []int64{5, 14, 86, 90} { // of a hundred
		misses := site(1, false, 100, 20, 90*ms)
		misses.Holds = recfile.Histogram{{20, 100 - long}, {500_000, long}}
		hold, want := replay(t, fileOf("Mutex", nil, misses)).Groups[0].WriteHold, time.Duration(long*5000)
		if hold < want*9/10 || hold > want*11/10 {
			t.Errorf("a mean hold of %v, want %v", hold, want)
		}
	}
}

func TestARecordingOfTheFirstFormatOpensWhole(t *testing.T) {
	file, err := Open("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	saved := filepath.Join(t.TempDir(), "again.json")
	err = Save(saved, file)
	if err != nil {
		t.Fatal(err)
	}
	before, _ := os.ReadFile("testdata/v1.json") // an error shows as a difference
	after, _ := os.ReadFile(saved)
	if !Is(saved) || len(before) == 0 || !bytes.Equal(before, after) {
		t.Error("something was lost")
	}
	summary := Summarize(file)
	var written bytes.Buffer
	err = summary.WriteProfile(&written)
	if err != nil {
		t.Fatal(err)
	}
	p, err := profile.Parse(&written)
	if err != nil {
		t.Fatal(err)
	}
	guilty := slices.MaxFunc(p.Sample, func(a, b *profile.Sample) int { return int(a.Value[3]/ms - b.Value[3]/ms) })
	if name := guilty.Location[0].Line[0].Function.Name; name != "cache.(*Store).Sweep" || summary.Findings[0].Kind != "rare-long-hold" {
		t.Errorf("%s is blamed:\n%s", name, summary.Text())
	}
}

func TestBadRecordingsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		`{"recording":2,"locks":7}`:                 "update lockbench",
		`{"recording":1,"elapsed_ns":5`:             "damaged",
		`{"recording":1,"elapsed_ns":-5,"procs":1}`: "damaged",
	} {
		_, err := Read(strings.NewReader(text))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func FuzzRecording(f *testing.F) {
	for _, name := range must.Get(filepath.Glob("testdata/*.json")) {
		f.Add(must.Get(os.ReadFile(name)))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		file, err := Read(bytes.NewReader(text))
		if err != nil {
			return
		}
		summary := Summarize(file)
		summary.Listings()
		if report := summary.Orders(); report != nil {
			report.Arrows(5)
			if report.Text() == "" || len(report.Hazards) > 0 && report.Annotations("/") == "" {
				t.Error("a recording of orders gives no text")
			}
		}
		if summary.Text() == "" || len(summary.Locks) > 0 && summary.Locks[0].CanModel() && summary.Workload(summary.Locks[0]) == "" {
			t.Error("a recording that opens gives no text")
		}
	})
}

func TestDaysOfWaitAreNoDamage(t *testing.T) {
	const hours = int64(time.Hour)
	file, path := fileOf("Mutex", nil, site(1, false, 1e9, 100, 300*70*hours)), filepath.Join(t.TempDir(), "r.json")
	file.Elapsed = 70 * hours
	must.Do(Save(path, file))
	if got := Summarize(must.Get(Open(path))).Causes[0].Wait; got != 300*70*hours {
		t.Error(got)
	}
}

func TestAnAllClearSaysWhatItCovers(t *testing.T) {
	for want, change := range map[string]func(*recfile.File){
		"every sync.Mutex and sync.RWMutex in the process. Leave": func(*recfile.File) {},
		"Nothing is known of those that were not recorded":        func(f *recfile.File) { f.Only = []string{"p.mu"} },
		"does not cover spinning":                                 func(f *recfile.File) { f.Method = recfile.WaitsOnly },
		"process. Goroutines did wait 9 s in Cond.Wait":           func(f *recfile.File) { f.OtherWaits = []recfile.OtherWait{{Kind: "cond", Wait: 9000 * ms}} },
	} {
		file := fileOf("Mutex", nil, site(1, false, 1e6, 100, 0))
		file.Method = recfile.EveryHold
		change(file)
		if got := Summarize(file).Findings[0].Text; !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}

func TestAStandardLockIsExplainedOnlyIfItIsMuchOfTheTrouble(t *testing.T) {
	for wait, want := range map[int64]int{50 * ms: 1, 500 * ms: 2} {
		file, other := fileOf("Mutex", nil, site(1, false, 1e6, 100, 900*ms)), fileOf("Mutex", nil, site(2, false, 1e6, 100, wait)).Locks[0]
		other.Name, other.Origin = "http.mu", recfile.Standard
		file.Locks = append(file.Locks, other)
		if s := Summarize(file); len(s.Findings) != want || len(s.Leading()) != want || len(s.Locks) != 2 {
			t.Error(s.Text())
		}
	}
}

func TestLaterFilesOfTheFirstFormatOpenWhole(t *testing.T) {
	for name, want := range map[string]string{"v1-doing.json": "a write to a file, at book.go:21", "v1-orders.json": "bank.Account.mu and bank.Ledger.mu are taken in both orders"} {
		file, saved := must.Get(Open("testdata/"+name)), filepath.Join(t.TempDir(), name)
		must.Do(Save(saved, file))
		summary := Summarize(file)
		text := summary.Findings[0].Text
		if report := summary.Orders(); report != nil {
			text = report.Hazards[0].Paragraph()
		}
		if !strings.Contains(text, want) || !bytes.Equal(must.Get(os.ReadFile(saved)), must.Get(os.ReadFile("testdata/"+name))) {
			t.Errorf("%s lacks %q, or lost something: %s", name, want, text)
		}
	}
}
