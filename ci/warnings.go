package ci

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func (j *judge) warnings(dockets []docket) []string {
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
		add(len(changed.Plan.Cells) > 0 && changed.Plan.Cells[0].IsBenchmark(), "%s", skipped)
	}
	if len(dockets) == 0 {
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
	add(slices.ContainsFunc(dockets, func(d docket) bool { return d.new.Procs > changed.Host.UsableCPUs }),
		"Cells with GOMAXPROCS above %d are oversubscribed.", changed.Host.UsableCPUs)
	add(slices.ContainsFunc(dockets, func(d docket) bool {
		return d.new.Value("rate") != "0" && len(d.rules) > 0 &&
			!slices.ContainsFunc(d.rules, func(r rule) bool { return r.metric.Name != results.Throughput.Name && !r.isStarvation() })
	}), "An open loop's throughput is its offered rate until it saturates. Gate it with --metric p99-latency.")
	add(base.Build.Harness != changed.Build.Harness || slices.ContainsFunc(dockets, docket.loopsDiffer),
		"The two sides ran different loops of lockbench's own, which can move an operation by several nanoseconds. That is part of each change.")
	add(base.Host.CPUID != changed.Host.CPUID && base.Host.SameHardware(changed.Host),
		"One run does not say which model its CPU is, so the hardware may differ. Measure the base again to be sure.")
	add(slices.ContainsFunc(dockets, func(d docket) bool {
		return len(d.base.Trials) > 0 && len(d.new.Trials) > 0 && !d.base.Trials[0].SamePace(d.new.Trials[0])
	}), "The runs gave a benchmark different numbers of iterations, which can hide or fake a change if its work depends on b.N. `lockbench ci --baseline` uses the baseline's.")
	warnings = append(warnings, changed.BenchmarkWarnings()...)
	var cells []results.Cell
	for _, d := range dockets {
		cells = append(cells, d.new.Cell)
	}
	warnings = append(warnings, j.policy.unmatched(cells)...)
	conditions := results.ConditionsOf(changed.Trials)
	add(conditions.LoadUnknown && !j.interleaved, "Other processes' load is unknown on this system, so trials were matched without it.")
	conditions.RoundTrips = nil // pairing and matching are there to absorb those
	return append(warnings, conditions.Warnings(changed.Host)...)
}

func (d docket) loopsDiffer() bool {
	return len(d.base.Trials) > 0 && len(d.new.Trials) > 0 && d.base.Trials[0].Loop != d.new.Trials[0].Loop
}
