package plots_test

import . "github.com/lockbench/lockbench/plots"

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/results"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const hostile = `<script>a|b"é锁</script>`

// sweep makes a run in which "second" overtakes "first" as the hold grows.
func sweep(holds []string, waitNS int64, edit func(*results.Trial)) *results.Summary {
	run := &results.Run{Ended: true, Header: results.Header{Plan: results.Plan{Duration: time.Second}, Origin: results.Origin{
		Command: []string{"run", "--out", "x", "--force", "--workload", "it's.yaml"}, Seed: 7, Host: results.Host{UsableCPUs: 1}, Calibration: results.Calibration{StepNS: 1},
	}}}
	h := results.NewHDR()
	must(0, h.RecordValues(waitNS, 1000))
	times := results.ByAccess[results.Histogram]{Write: must(new(results.Encoder).Encode(h))}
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
					must(0, trial.SetPercentiles(run.Calibration))
					edit(&trial)
					run.Trials = append(run.Trials, trial)
				}
			}
		}
	}
	return must(results.Summarize(run))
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

func TestSaveWritesEachFormatOrLeavesTheFile(t *testing.T) {
	summary := sweep(twoHolds, 100, asIs)
	for extension, magic := range map[string]string{".svg": "<?xml", ".PNG": "\x89PNG", ".pdf": "%PDF"} {
		path := filepath.Join(t.TempDir(), "plot"+extension)
		must(must(New("throughput", summary, Options{})).Save(path))
		if _, err := must(New("throughput", summary, Options{Width: 100})).Save(path); err == nil || !strings.Contains(err.Error(), "--width of at least") {
			t.Errorf("got %v", err)
		}
		if !bytes.HasPrefix(must(os.ReadFile(path)), []byte(magic)) {
			t.Errorf("%s is not what its name says", path)
		}
	}
}

func TestReport(t *testing.T) {
	report := Report{Title: hostile, Sections: []Section{must(NewSection("run", sweep(twoHolds, 100, asIs)))}}
	for _, name := range []string{"r.html", "a (b).md"} {
		path := filepath.Join(t.TempDir(), name)
		must(report.Save(path))
		text := string(must(os.ReadFile(path)))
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
		if figures := len(must(os.ReadDir(filepath.Dir(path)))) - 1; figures != strings.Count(text, "![") {
			t.Errorf("%s: %d files beside it", name, figures)
		}
	}
}
