package gate

import (
	"maps"
	"slices"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/results"
)

// Rules give the policy for subjects that report some units of their own, which are known only once those are built.
type Rules func(units []string) (ci.Policy, error)

// policyFor refuses a metric that cells which are about to be measured cannot give.
func (r Rules) policyFor(units []string, cells []results.Cell) (ci.Policy, error) {
	policy, err := r(units)
	if err != nil {
		return policy, err
	}
	return policy, policy.Check(cells)
}

// CompareFiles judges two saved runs.
func CompareFiles(basePath, newPath string, rules Rules) (*ci.Comparison, error) {
	base, err := results.OpenWithoutHistograms(basePath)
	if err != nil {
		return nil, err
	}
	changed, err := results.OpenWithoutHistograms(newPath)
	if err != nil {
		return nil, err
	}
	policy, err := rules(union(unitsOf(base), unitsOf(changed)))
	if err != nil {
		return nil, err
	}
	return ci.Compare(base, changed, policy)
}

// unitsOf returns the units that the Go benchmarks of a run report.
func unitsOf(run *results.Run) []string {
	reported := map[string]float64{}
	for i := range run.Trials {
		if measure := run.Trials[i].Benchmark; measure != nil {
			maps.Copy(reported, measure.Metrics)
		}
	}
	return union(run.Plan.Units, slices.Collect(maps.Keys(reported)))
}

// union is sorted.
func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
