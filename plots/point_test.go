package plots

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A lock is how an implementation does at GOMAXPROCS 2. At 1, all do 1000 operations.
type lock struct {
	name           string
	ops, p99, cpu  float64
	p999           float64 // the p99 if it is 0
	starves, fails bool
	erratic        bool // its trials lie far apart
}

func (l lock) latencies() (times results.ByAccess[results.Histogram]) {
	if l.p99 == 0 {
		return times
	}
	h := results.NewHDR()
	must.Do(h.RecordValues(int64(l.p99), 9950))
	must.Do(h.RecordValues(int64(max(l.p99, l.p999)), 50))
	times.Write = must.Get(new(results.Encoder).Encode(h))
	return times
}

func contest(trials int, locks ...lock) *results.Summary {
	run := &results.Run{Ended: true, Header: results.Header{
		Plan: results.Plan{Duration: time.Second}, Origin: results.Origin{Host: results.Host{UsableCPUs: 2}, Calibration: results.Calibration{StepNS: 1}, Build: results.Build{Harness: 1}},
	}}
	for round := range trials {
		noise := 1 + float64(round-trials/2)/1000
		for _, l := range locks {
			for procs, ops := range []float64{1000, l.ops} {
				trial := results.Trial{
					Cell: results.Cell{Impl: l.name, Workload: "w", Procs: procs + 1, Workers: 2}, Round: round, Status: results.OK, Window: time.Second,
					CPU: time.Duration(ops * l.cpu), Measure: results.Measure{Ops: uint64(ops * noise), LatencyP99: new(l.p99 * noise), MaxStall: time.Millisecond},
				}
				trial.Latency = l.latencies()
				if l.erratic {
					trial.Ops = trial.Ops * uint64(1+round%3*2) / 3
				}
				if l.fails && procs == 0 {
					trial.Status = results.Violation
				}
				if l.starves {
					trial.Overtaken = time.Second
				}
				run.Trials = append(run.Trials, trial)
			}
		}
	}
	return must.Get(results.Summarize(run))
}

var mutex = lock{name: "mutex", ops: 1000, p99: 10e3, cpu: 1000}

func TestTitlesSayOnlyWhatTheDataShow(t *testing.T) {
	fast, alike := lock{name: "spin", ops: 2000, p99: 1e3, cpu: 1000}, lock{name: "spin", ops: 1005, p99: 10e3, cpu: 1000}
	for _, c := range []struct {
		kind, want string
		summary    *results.Summary
	}{
		{"throughput", "Use spin at GOMAXPROCS 2: it is 2.00× as fast as mutex|", contest(9, mutex, fast)},
		{"bar", "Keep mutex at GOMAXPROCS 2: nothing is clearly worth a change|", contest(9, mutex, alike)},
		{"throughput", "Throughput across GOMAXPROCS|No advice: it takes 4 trials", contest(2, mutex, fast)},
		{"throughput", "spin is 2.00× as fast as mutex, but it starved a worker", contest(9, mutex, lock{name: "spin", ops: 2000, starves: true})},
		{"throughput", "no drop-in lock is clearly worth a change|Throughput across GOMAXPROCS. cas is 3.00× as fast as mutex, if", contest(9, mutex, alike, lock{name: "cas", ops: 3000})},
		{"throughput", "At GOMAXPROCS 2, spin is 2.00× as fast as at 1|", contest(9, fast)},
		{"throughput", "At GOMAXPROCS 2, spin is 2.00× as fast as at 1|", contest(9, fast, lock{name: "noop", ops: 9000})},
		{"throughput", "Use rwmutex at GOMAXPROCS 2: it is 1.50× as fast as mutex", contest(9, mutex, lock{name: "rwmutex", ops: 1500}, lock{name: "spin", ops: 1600, erratic: true})},
		{"throughput", "but it failed in another cell", contest(9, mutex, lock{name: "spin", ops: 2000, fails: true})},
		{"tradeoff", "spin is best in both throughput and p99 latency", contest(9, mutex, fast)},
		{"fairness", "spin starved a worker|", contest(9, mutex, lock{name: "spin", ops: 2000, starves: true})},
	} {
		f := must.Get(New(c.kind, c.summary, Options{}))
		if got := f.title + "|" + f.subtitle; !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.kind, got, c.want)
		}
	}
	if f := must.Get(New("bar", contest(9, mutex, fast), Options{Title: "Mine"})); f.title != "Mine" || !strings.HasPrefix(f.subtitle, "Use spin") {
		t.Errorf("with a title: %q, %q", f.title, f.subtitle)
	}
}

func TestANoisyLeaderHidesNoClearGainOverMutex(t *testing.T) {
	summary := contest(9, mutex, lock{name: "rwmutex", ops: 1500}, lock{name: "spin", ops: 1600, erratic: true}, lock{name: "cas", ops: 9000})
	f := must.Get(New("throughput", summary, Options{}))
	if verdict := results.Rankings(summary.Cells)[1].Verdict(); !strings.Contains(verdict, "Use rwmutex") || !strings.HasPrefix(f.title, "Use rwmutex") {
		t.Errorf("the table says %q, and the figure %q", verdict, f.title)
	}
}

func TestDrawingFewerRivalsSeparatesNoMore(t *testing.T) {
	locks := []lock{mutex, {name: "spin", ops: 2000}}
	wins := func(locks ...lock) bool {
		summary := contest(results.TrialsToRank(2), locks...)
		for i, trial := range summary.Run.Trials { // a second swept parameter
			summary.Run.Trials[i].Cell = trial.Cell.With("hold", "0")
			trial.Cell = trial.Cell.With("hold", "1µs")
			summary.Run.Trials = append(summary.Run.Trials, trial)
		}
		f := must.Get(New("winner", must.Get(results.Summarize(summary.Run)), Options{Impls: []string{"mutex", "spin"}}))
		return strings.Contains(f.title, "spin is clearly")
	}
	if two, four := wins(locks...), wins(append(locks, lock{name: "rwmutex", ops: 500}, lock{name: "chan", ops: 200})...); !two || four {
		t.Errorf("with the trials to rank two, spin wins among two: %v, and among four: %v", two, four)
	}
}

func TestOfManyLinesAFewHaveColoursOfTheirOwn(t *testing.T) {
	var locks []lock
	for i, name := range fixedSlots[0][:10] {
		locks = append(locks, lock{name: name, ops: 1000 + 100*float64(i)})
	}
	for want, highlight := range map[string][]string{
		"aqs-fair aqs-nonfair aqs-rw-fair aqs-rw-nonfair mutex": nil, "aqs-nonfair mutex": {"Mutex", "aqs-nonfair"},
	} {
		var lit []string
		colours := map[string]bool{}
		for _, end := range must.Get(New("throughput", contest(9, locks...), Options{Highlight: highlight})).panels[0].ends {
			if !end.style.dim {
				lit, colours[fmt.Sprint(end.style.color)] = append(lit, end.name), true
			}
		}
		if got := strings.Join(slices.Sorted(slices.Values(lit)), " "); got != want || len(colours) != len(lit) {
			t.Errorf("%s in %d colours, want %s", got, len(colours), want)
		}
	}
}

func TestRatiosAreToAnImplementationThatNeedNotBeDrawn(t *testing.T) {
	summary := contest(9, mutex, lock{name: "spin", ops: 2500})
	ends := must.Get(New("throughput", summary, Options{RelativeTo: "mutex", Impls: []string{"spin"}})).panels[0].ends
	if len(ends) != 1 || ends[0].y != 2.5 || summary.Cells[3].OpsPerSec.Median != 2500 {
		t.Errorf("%+v", ends)
	}
	for kind, want := range map[string]string{"bar": `did you mean "mutex"`, "latency": "draws no ratios"} {
		if _, err := New(kind, summary, Options{RelativeTo: "mutx"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", kind, err)
		}
	}
}

func TestLabelsKeepTheirOrderAndDistance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		heights := make([]vg.Length, 1+rng.IntN(26))
		for i := range heights {
			heights[i] = vg.Length(rng.IntN(6) * rng.IntN(51))
		}
		slices.Sort(heights)
		slices.Reverse(heights)
		placed := spread(heights, 10, 0, 250)
		for i, y := range placed {
			if y < -1e-6 || y > 250+1e-6 || i > 0 && placed[i-1]-y < 10-1e-6 || len(placed) != len(heights) {
				t.Fatalf("%v became %v", heights, placed)
			}
		}
	}
	if apart := []vg.Length{90, 50, 10}; !slices.Equal(spread(apart, 10, 0, 100), apart) {
		t.Error("labels with room were moved")
	}
}

func TestALongReportHasContentsThatLeadSomewhere(t *testing.T) {
	section := must.Get(NewSection("run", sweep(twoHolds, 100, asIs)))
	for name, link := range map[string]string{"r.html": `href="#`, "r.md": "](#"} {
		path := filepath.Join(t.TempDir(), name)
		must.Get(Report{Sections: []Section{section, section}}.Save(path))
		text := string(must.Get(os.ReadFile(path)))
		links := strings.Split(text, link)[1:]
		for _, rest := range links {
			if target := rest[:strings.IndexAny(rest, `")`)]; strings.Count(text, `id="`+target+`"`) != 1 {
				t.Errorf("%s has no one place named %s", name, target)
			}
		}
		if len(links) < 10 || strings.Index(text, "Recommendation") > strings.Index(text, "Contents") {
			t.Errorf("%s has %d links, or opens with something else", name, len(links))
		}
		must.Get(Report{Sections: []Section{{Findings: []string{"short"}}}}.Save(path))
		if strings.Contains(string(must.Get(os.ReadFile(path))), "Contents") {
			t.Errorf("a short %s has contents", name)
		}
	}
}

func TestCaptionsClaimOnlyTheConfidenceThatTheTrialsGive(t *testing.T) {
	for trials, want := range map[int]string{5: "only the range", 6: "95% intervals"} {
		for _, kind := range []string{"throughput", "bar", "tradeoff"} {
			if caption := must.Get(New(kind, contest(trials, mutex), Options{})).caption; !strings.Contains(strings.Join(caption, " "), want) {
				t.Errorf("%s of %d trials: %q", kind, trials, caption)
			}
		}
	}
}

func TestALogAxisHasAScale(t *testing.T) {
	for value := 1.0; value < 10; value *= 1.01 {
		if a := logAxis("", value, value, units.Number); len(a.ticks) < 2 {
			t.Fatalf("around %v the ticks are %v", value, a.ticks)
		}
	}
}
