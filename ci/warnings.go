package ci

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func (j *judge) warnings(shared []sharedCell) []string {
	warnings := []string{}
	add := func(applies bool, format string, args ...any) {
		if applies {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	base, changed := j.base, j.new
	add(base.Partial(), "The base run is partial.")
	add(changed.Partial(), "The new run is partial.")
	for _, skipped := range results.DescribeSkipped(slices.Concat(base.Plan.Skipped, changed.Plan.Skipped)) {
		add(len(changed.Plan.Cells) > 0 && subjects.Of(changed.Plan.Cells[0]).FromSource, "%s", skipped)
	}
	warnings = append(warnings, changed.Plan.Notes...)
	if len(shared) == 0 {
		return warnings
	}
	add(base.Build.GoVersion != changed.Build.GoVersion, "The Go version differs (base: %s; new: %s), and its effect is part of each change.",
		base.Build.GoVersion, changed.Build.GoVersion)
	add(base.Plan.Duration != changed.Plan.Duration || base.Plan.Warmup != changed.Plan.Warmup,
		"The trials differ in length (base: %s after %s; new: %s after %s), which can move contended figures.",
		units.Duration(base.Plan.Duration), units.Duration(base.Plan.Warmup), units.Duration(changed.Plan.Duration), units.Duration(changed.Plan.Warmup))
	add(base.Plan.Duration != changed.Plan.Duration, "Starvation is not judged: that takes the same --duration on both sides.")
	add(j.policy.RelativeTo != "" && !base.Host.SameHardware(changed.Host),
		"The hardware differs (base: %s; new: %s). Ratios between locks depend on it too, so a change may be the machine's.",
		base.Host.Hardware(), changed.Host.Hardware())
	add(slices.ContainsFunc(shared, func(c sharedCell) bool { return c.new.Procs > changed.Host.UsableCPUs }),
		"Cells with GOMAXPROCS above %d are oversubscribed.", changed.Host.UsableCPUs)
	add(slices.ContainsFunc(shared, func(c sharedCell) bool {
		return c.new.Value("rate") != "0" && len(c.rules) > 0 &&
			!slices.ContainsFunc(c.rules, func(r rule) bool { return r.metric.Name != results.Throughput.Name })
	}), "An open loop's throughput is its offered rate until it saturates. Gate it with --metric p99-latency.")
	add(base.Build.Harness != changed.Build.Harness || slices.ContainsFunc(shared, sharedCell.loopsDiffer),
		"The two sides ran different loops of lockbench's own, which can move an operation by several nanoseconds. That is part of each change.")
	add(base.Host.CPUID != changed.Host.CPUID && base.Host.SameHardware(changed.Host),
		"One run does not say which model its CPU is, so the hardware may differ. Measure the base again to be sure.")
	add(slices.ContainsFunc(shared, func(c sharedCell) bool {
		return len(c.base.Trials) > 0 && len(c.new.Trials) > 0 && !c.base.Trials[0].SamePace(c.new.Trials[0])
	}), "The runs gave a benchmark different numbers of iterations, which can hide or fake a change if its work depends on b.N. `lockbench ci --baseline` uses the baseline's.")
	warnings = slices.Concat(warnings, editWarnings(shared), changed.BenchmarkWarnings())
	var cells []results.Cell
	for _, c := range shared {
		cells = append(cells, c.new.Cell)
	}
	warnings = append(warnings, j.unmatched(cells)...)
	conditions := results.ConditionsOf(changed.Trials)
	add(conditions.LoadUnknown && !j.interleaved, "Other processes' load is unknown on this system, so trials were matched without it.")
	conditions.RoundTrips = nil // pairing and matching are there to absorb those
	return append(warnings, conditions.Warnings(changed.Host)...)
}

func (c sharedCell) loopsDiffer() bool {
	return len(c.base.Trials) > 0 && len(c.new.Trials) > 0 && c.base.Trials[0].Loop != c.new.Trials[0].Loop
}

// unmatched is silent if unchanged packages were left out of the plan, since any entry may be for those.
func (j *judge) unmatched(cells []results.Cell) []string {
	for _, name := range j.new.Plan.Unchanged {
		if !slices.ContainsFunc(cells, func(c results.Cell) bool { return c.Params["package"] == name }) {
			return nil
		}
	}
	return j.policy.unmatched(cells)
}

// editWarnings names the benchmarks whose own code differs between the sides.
func editWarnings(shared []sharedCell) []string {
	const most = 12
	codeOf := func(trials []*results.Trial) string {
		if len(trials) == 0 || trials[0].Benchmark == nil {
			return ""
		}
		return trials[0].Benchmark.Code
	}
	var edited []string
	for _, c := range shared {
		function, _, _ := strings.Cut(c.new.Workload, "/")
		if before, now := codeOf(c.base.Trials), codeOf(c.new.Trials); before != "" && now != "" && before != now && !slices.Contains(edited, function) {
			edited = append(edited, function)
		}
	}
	if len(edited) == 0 {
		return nil
	}
	if len(edited) > most {
		edited = append(edited[:most:most], fmt.Sprintf("%d more", len(edited)-most))
	}
	return []string{"The benchmark's own code differs between the sides for " + units.List(edited) +
		". A verdict then compares two benchmarks, and not only two versions of what they measure."}
}

// layoutWarnings qualifies a change that may be the luck of one binary's layout.
func (j *judge) layoutWarnings(comparison *Comparison, shared []sharedCell) []string {
	inOneLayout := func(trials []*results.Trial) bool { return len(trials) > 0 && trials[0].Layout == 0 }
	for _, v := range comparison.Cells {
		if v.Verdict != Slower && v.Verdict != Faster || v.Change == nil || math.Abs(*v.Change) > mostByLayout {
			continue
		}
		c := shared[slices.IndexFunc(shared, func(c sharedCell) bool { return c.new.Key() == v.Key() })]
		if inOneLayout(c.base.Trials) || inOneLayout(c.new.Trials) {
			return []string{"A side was measured in one layout of its code, which alone can move a tight loop by a quarter. " +
				"`lockbench ci --base-ref` links both sides in many."}
		}
	}
	return nil
}

// mostByLayout is the largest change that a layout has been seen to make, with room to spare.
const mostByLayout = 0.35
