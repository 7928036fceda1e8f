package plots_test

import . "github.com/lockbench/lockbench/plots"

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/released/must"
	"github.com/lockbench/lockbench/results"
)

// A lock is how an implementation does at GOMAXPROCS 2. At 1, all do 1000 operations.
type lock struct {
	name           string
	ops, p99, cpu  float64
	starves, fails bool
	erratic        bool // its trials lie far apart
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
