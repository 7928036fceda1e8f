package plots

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

// likeMutex has the costs of mutex, and the given throughput.
func likeMutex(name string, ops float64) lock {
	l := mutex
	l.name, l.ops = name, ops
	return l
}

// asTry turns the trials at GOMAXPROCS 2 into those of a try, in a program that has a mutex.
func asTry(summary *results.Summary) *results.Summary {
	run := *summary.Run
	run.Trials = nil
	for _, trial := range summary.Run.Trials {
		trial.Cell = trial.Cell.With("kind", "benchmark")
		if trial.Cell.Impl == "mutex" {
			trial.Cell.Impl = results.Original
		}
		if trial.Cell.Procs == 2 {
			run.Trials = append(run.Trials, trial)
		}
	}
	return must.Get(results.Summarize(&run))
}

func TestTableTitleReportAndTryNameTheSameLock(t *testing.T) {
	for name, c := range map[string]struct {
		rivals []lock
		want   string // "" keeps the baseline
	}{
		"a tie with the standard library": {[]lock{likeMutex("aqs-rw-nonfair", 1830), likeMutex("rwmutex", 1820)}, "rwmutex"},
		"a dependency that gains 9%":      {[]lock{likeMutex("spin", 1635), likeMutex("rwmutex", 1500)}, "rwmutex"},
		"a dependency that gains 11%":     {[]lock{likeMutex("spin", 1665), likeMutex("rwmutex", 1500)}, "spin"},
		"a tie with the baseline":         {[]lock{likeMutex("spin", 1015), likeMutex("rwmutex", 1010)}, ""},
		"a gain that burns CPU":           {[]lock{{name: "spin", ops: 3000, p99: 10e3, cpu: 2000}}, ""},
	} {
		run := contest(9, append(c.rivals, mutex)...)
		try := asTry(run)
		if try.Advice.Impl != c.want {
			t.Errorf("%s: try advises %+v", name, try.Advice)
		}
		for _, summary := range []*results.Summary{run, try} {
			tables := summary.Tables()
			notes := tables[len(tables)-1].Notes
			for output, text := range map[string]string{
				"table":  notes[len(notes)-1],
				"title":  must.Get(New("", summary, Options{})).title,
				"report": strings.TrimPrefix(must.Get(NewSection("", summary)).Recommendations[0], "w, GOMAXPROCS 2: "),
			} {
				keeps := strings.HasPrefix(text, "Keep ") || strings.HasPrefix(text, "Nothing is worth changing")
				if c.want == "" && !keeps || c.want != "" && !strings.HasPrefix(text, "Use "+c.want) {
					t.Errorf("%s: the %s says %q", name, output, text)
				}
			}
		}
	}
}

func TestTheRecommendationGivesItsReasons(t *testing.T) {
	good := lock{name: "aqs-nonfair", ops: 1500, p99: 10e3, cpu: 500}
	hungry := lock{name: "spin", ops: 3000, p99: 10e3, cpu: 2000}
	for _, c := range []struct {
		locks []lock
		want  string
	}{
		{[]lock{mutex, good}, "w, GOMAXPROCS 2: Use aqs-nonfair: it is 1.50× as fast as mutex. Against mutex, aqs-nonfair has a CPU time per operation 2.00× lower (500 ns against 1 µs)."},
		{[]lock{mutex, likeMutex("rwmutex", 1820), likeMutex("aqs-rw-nonfair", 1830)}, "aqs-rw-nonfair ties with rwmutex, and a tie goes to the standard library."},
		{[]lock{mutex, good, hungry}, "spin is 3.00× as fast as mutex, but has a CPU time per operation 2.00× higher"},
		{[]lock{mutex, {name: "spin", ops: 3000, p99: 120e3, cpu: 100}}, "Keep mutex: nothing is clearly worth a change. spin is 3.00× as fast as mutex, but has a p99 latency 12× higher"},
		{[]lock{mutex, {name: "spin", ops: 3000, starves: true}}, "Keep mutex: nothing is clearly worth a change. spin is 3.00× as fast as mutex, but it starved a worker"},
		{[]lock{mutex, {name: "cas", ops: 3000}}, "cas is 3.00× as fast as mutex, if the data can be split by key"},
		{[]lock{mutex, {name: "rwmutex", ops: 1820, erratic: true}, {name: "spin", ops: 1830}}, "Keep mutex: nothing is clearly worth a change. rwmutex is 1.82× as fast as mutex, but that may be noise."},
		{[]lock{good, likeMutex("spin", 500)}, "Use aqs-nonfair: it is 3.00× as fast as spin."},
		{[]lock{good, likeMutex("spin", 1495)}, "Use aqs-nonfair or spin: neither is clearly ahead."},
		{[]lock{good, hungry}, "Use aqs-nonfair: nothing else is clearly worth its cost. spin is 2.00× as fast as aqs-nonfair, but has a CPU time"},
		{[]lock{{name: "mutex", ops: 1000, starves: true}, {name: "cas", ops: 3000}}, "there is no sound drop-in lock here. mutex starved a worker"},
		{[]lock{mutex, {name: "aqs-nonfair", ops: 3000, fails: true}}, "but it failed in another cell. aqs-nonfair failed; see the findings"},
	} {
		if got := recommendations(contest(9, c.locks...)); len(got) != 1 || !strings.Contains(got[0], c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestAShortP99NeverHidesALongP999(t *testing.T) {
	baseline := lock{name: "mutex", ops: 1000, p99: 50e3, p999: 100e3, cpu: 1000}
	for _, c := range []struct {
		ops, p999      float64
		want, unwanted string
	}{
		{2000, 250e3, "Keep mutex: nothing is clearly worth a change. spin is 2.00× as fast as mutex, but has a p99.9 latency 2.50× higher (250 µs against 100 µs).", "lower"},
		{2000, 150e3, "spin has a p99 latency 25× lower (2 µs against 50 µs) and a p99.9 latency 1.50× higher (150 µs against 100 µs).", "Keep"},
		{880, 250e3, "Keep mutex", "If the tail matters"},
		{880, 10e3, "If the tail matters most, spin has a p99 latency 25× lower (2 µs against 50 µs) and a p99.9 latency 10× lower (10 µs against 100 µs); it is 12% slower than mutex.", "Use"},
	} {
		summary := contest(9, baseline, lock{name: "spin", ops: c.ops, p99: 1995, p999: c.p999, cpu: 1000})
		if got := recommendations(summary)[0]; !strings.Contains(got, c.want) || strings.Contains(got, c.unwanted) {
			t.Errorf("got %q, want %q", got, c.want)
		}
		if f := must.Get(New("latency", summary, Options{})); !strings.Contains(f.subtitle, "The p99.9 of spin is") {
			t.Errorf("the latency figure says %q, %q", f.title, f.subtitle)
		}
	}
}

func TestATitleNamesTheChoiceForEachWorkload(t *testing.T) {
	named := func(workload string) func(results.Cell) results.Cell {
		return func(c results.Cell) results.Cell {
			c.Workload = workload
			return c
		}
	}
	summary := joined(map[*results.Summary]func(results.Cell) results.Cell{
		contest(9, mutex, likeMutex("spin", 2000)): named("a"), contest(9, mutex, likeMutex("spin", 900)): named("b"),
	})
	for want, where := range map[string][]string{
		"Use spin for a; mutex for b":                                      nil,
		"Keep mutex at a, GOMAXPROCS 1: nothing is clearly worth a change": {"workload=a", "procs=1"},
	} {
		if got := must.Get(New("bar", summary, Options{Where: where})).title; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
