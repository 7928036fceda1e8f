package plots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

const hostile = `<script>a|b"é锁</script>`

// sweep makes a run in which "second" overtakes "first" as the hold grows.
func sweep(holds []string, waitNS int64, edit func(*results.Trial)) *results.Summary {
	run := &results.Run{Ended: true, Header: results.Header{Plan: results.Plan{Duration: time.Second}, Origin: results.Origin{
		Command: []string{"run", "--out", "x", "--force", "--workload", "it's.yaml"}, Seed: 7, Host: results.Host{UsableCPUs: 1}, Calibration: results.Calibration{StepNS: 1},
	}}}
	h := results.NewHDR()
	must.Do(h.RecordValues(waitNS, 1000))
	times := results.ByAccess[results.Histogram]{Write: must.Get(new(results.Encoder).Encode(h))}
	for round := range 6 {
		for i, hold := range holds {
			for procs := 1; procs <= len(holds); procs++ {
				for n, impl := range []string{"first", "second", hostile} {
					ops := []uint64{2000, 1000 + 3000*uint64(i), 500}[n] + uint64(round)
					trial := results.Trial{
						Cell:   results.Cell{Impl: impl, Workload: hostile, Procs: procs, Workers: 2, Params: map[string]string{"hold": hold}},
						Status: results.OK, Window: time.Second, CPU: time.Second, At: time.Unix(int64(len(run.Trials)), 0),
						Measure: results.Measure{Ops: ops, WorkerOps: []uint64{ops / 2, ops / 2}, Wait: times, Latency: times},
					}
					must.Do(trial.SetPercentiles(run.Calibration))
					edit(&trial)
					run.Trials = append(run.Trials, trial)
				}
			}
		}
	}
	return must.Get(results.Summarize(run))
}

func asIs(*results.Trial) {}

func openLoop(t *results.Trial) {
	t.Cell, t.Load = t.Cell.With("rate", "1000"), &results.LoadMeasure{Arrivals: 1000, Saturated: t.Ops < 900}
}

var twoHolds = []string{"0", "1us"}

// textOf checks that an SVG is well formed and has no script, and returns its text.
func textOf(t *testing.T, svg []byte) (text string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text
		}
		if element, ok := token.(xml.StartElement); err != nil || ok && element.Name.Local == "script" || bytes.Contains(svg, []byte("NaN")) {
			t.Fatalf("bad SVG: %v", err)
		}
		if data, ok := token.(xml.CharData); ok {
			text += string(data)
		}
	}
}

func TestEveryKindDrawsAwkwardDataTheSameEachTime(t *testing.T) {
	for name, summary := range map[string]*results.Summary{
		"a sweep":            sweep(twoHolds, 100, openLoop),
		"one point, no wait": sweep(twoHolds[:1], 0, openLoop),
		"no operations":      sweep(twoHolds, 1, func(t *results.Trial) { t.Ops, t.WorkerOps = 0, nil }),
		"a failed cell": sweep(twoHolds, 100, func(t *results.Trial) {
			if t.Cell.Impl == "first" && t.Cell.Procs == 2 {
				t.Status = results.Hang
			}
		}),
	} {
		for _, kind := range Kinds() {
			t.Run(name+"/"+kind, func(t *testing.T) {
				options := Options{Log: len(name)%2 == 0, Dark: true, Title: "a\x00b"}
				figure, err := New(kind, summary, options)
				if err != nil {
					if name == "a sweep" || !strings.Contains(err.Error(), `lockbench run --workload 'it'\''s.yaml' --`) {
						t.Fatal(err)
					}
					return
				}
				svg, warnings, err := figure.render("svg")
				if again, _, _ := must.Get(New(kind, summary, options)).render("svg"); err != nil || !bytes.Equal(svg, again) {
					t.Fatalf("%v, or two drawings differ", err)
				}
				if text := textOf(t, svg); !strings.Contains(text, hostile) || name == "a failed cell" && !strings.Contains(text, "(hang)") {
					t.Errorf("the text is %s", text)
				}
				if len(warnings) != 1 || !strings.Contains(warnings[0], "锁") {
					t.Errorf("warnings: %q", warnings)
				}
			})
		}
	}
}

func TestWhatIsNotOnAnAxisBecomesPanels(t *testing.T) {
	summary := sweep(twoHolds, 100, asIs)
	for want, options := range map[string]Options{
		"hold 0;hold 1us;": {}, "GOMAXPROCS 1;GOMAXPROCS 2 (oversubscribed);": {X: "hold"}, ";": {Where: []string{"hold=1000ns"}},
	} {
		got := ""
		for _, p := range must.Get(New("throughput", summary, options)).panels {
			got += p.title + ";"
		}
		if got != want {
			t.Errorf("panels %q, want %q", got, want)
		}
	}
}

func TestStylesAreFixedAndDifferInMarker(t *testing.T) {
	var cells []results.Cell
	for _, name := range append(fixedSlots[0][:20:20], "a", "b", "c", "d", "e") {
		cells = append(cells, results.Cell{Impl: name})
	}
	all, markers := newPalette(cells, false), map[string]bool{}
	for _, cell := range cells {
		s := all.style(cell.Impl)
		markers[fmt.Sprint(s.outline, s.fill)] = true
	}
	if alone := newPalette(cells[7:8], false); len(markers) != len(cells) || alone.slots[cells[7].Impl] != all.slots[cells[7].Impl] {
		t.Errorf("%d markers for %d implementations", len(markers), len(cells))
	}
}

func TestSaveWritesEachFormatOrLeavesTheFile(t *testing.T) {
	summary := sweep(twoHolds, 100, asIs)
	for extension, magic := range map[string]string{".svg": "<?xml", ".PNG": "\x89PNG", ".pdf": "%PDF"} {
		path := filepath.Join(t.TempDir(), "plot"+extension)
		must.Get(must.Get(New("throughput", summary, Options{})).Save(path))
		_, err := must.Get(New("throughput", summary, Options{Width: 100})).Save(path)
		if err == nil || !strings.Contains(err.Error(), "--width of at least") {
			t.Errorf("got %v", err)
		}
		if !bytes.HasPrefix(must.Get(os.ReadFile(path)), []byte(magic)) {
			t.Errorf("%s is not what its name says", path)
		}
	}
}

func TestReport(t *testing.T) {
	report := Report{Title: hostile, Sections: []Section{must.Get(NewSection("run", sweep(twoHolds, 100, asIs)))}}
	for _, name := range []string{"r.html", "a (b).md"} {
		path := filepath.Join(t.TempDir(), name)
		must.Get(report.Save(path))
		text := string(must.Get(os.ReadFile(path)))
		for _, want := range []string{"second overtakes first between hold 0", "wins 2 of 4 scenarios outright", "&lt;script&gt;", "s.yaml", "--seed 7"} {
			if !strings.Contains(text, want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
		for _, unwanted := range []string{"<script", `="http`, "--force"} {
			if strings.Contains(text, unwanted) {
				t.Errorf("%s has %q", name, unwanted)
			}
		}
		if figures := len(must.Get(os.ReadDir(filepath.Dir(path)))) - 1; figures != strings.Count(text, "![") {
			t.Errorf("%s: %d files beside it", name, figures)
		}
	}
}
