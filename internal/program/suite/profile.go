package suite

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/suite/growth"
	"github.com/lockbench/lockbench/results"
)

// A Slowdown is a cell that a gate found slower, with the trials of the base and of the new side.
type Slowdown struct {
	Cell   results.Cell
	Trials [2][]*results.Trial
}

// Explain profiles a cell on the base and on s, in turns, until the function that grew most is clear or about limit
// has passed. It saves the profiles in files whose names begin with stem. An error other than ctx's leaves the verdict standing.
func (s *Suite) Explain(ctx context.Context, base *Suite, slow Slowdown, limit time.Duration, stem string) (e results.Explanation, err error) {
	p := profiler{sides: [2]*Suite{base, s}, cell: slow.Cell, stem: stem}
	if !s.binary(slow.Cell).Hooked || !base.binary(slow.Cell).Hooked {
		return e, errors.New("this Go toolchain does not take the hook that profiles a benchmark")
	}
	cpu := pairedCosts(results.CPUPerOp, slow.Trials)
	if cpu[0] == 0 { // where the timer stops too often to tell
		rates := pairedCosts(results.Throughput, slow.Trials)
		cpu = [2]float64{1e9 / rates[0], 1e9 / rates[1]}
	}
	e.Functions, err = p.compare(ctx, gotest.CPUProfile, limit, &e, func(side int, _ float64) float64 { return cpu[side] })
	e.Waits = []results.Growth{}
	const noticeableWait = 0.01
	if waits := results.LockWait.Values(slow.Trials[1]); err == nil && len(waits) > 0 && results.Median(waits) > noticeableWait*cpu[1] {
		e.Waits, err = p.compare(ctx, gotest.MutexProfile, limit/4, &e, func(_ int, profiled float64) float64 { return profiled })
	}
	return e, err
}

// pairedCosts returns the base's median, and that times the median ratio of a pair. It is 0 without values.
func pairedCosts(metric results.Metric, trials [2][]*results.Trial) (costs [2]float64) {
	var before, ratios []float64
	for i := range min(len(trials[0]), len(trials[1])) {
		base, hasBase := metric.Of(trials[0][i])
		changed, hasNew := metric.Of(trials[1][i])
		if hasBase && hasNew && base > 0 {
			before, ratios = append(before, base), append(ratios, changed/base)
		}
	}
	if len(ratios) == 0 {
		return costs
	}
	return [2]float64{results.Median(before), results.Median(before) * results.Median(ratios)}
}

// A profiler takes profiles of one cell. Both sides do the same number of operations, so that one profile can be taken from the other.
type profiler struct {
	sides [2]*Suite
	cell  results.Cell
	stem  string
}

// compare adds its files to e. perOp gives a side's cost, from its profile's own if it likes.
func (p profiler) compare(ctx context.Context, kind gotest.ProfileKind, limit time.Duration, e *results.Explanation,
	perOp func(side int, profiled float64) float64) (grown []results.Growth, err error) {
	const fewestRounds, layouts = 2, 8
	var all [2]growth.Side
	var operations float64
	for round, start := 0, time.Now(); round < fewestRounds || time.Since(start) < limit && (len(grown) == 0 || !grown[0].Clear); round++ {
		job := p.job()
		operations += float64(job.Iterations)
		for side := range all {
			all[side].Profile, err = p.add(ctx, all[side].Profile, side, 1+round%layouts, job, kind)
			if err != nil {
				return nil, err
			}
			total, _ := growth.Total(all[side].Profile)
			all[side].PerOp = perOp(side, total/operations)
		}
		grown = growth.Rank(all[0], all[1], func(file string) bool {
			return p.sides[0].binary(p.cell).IsStandard(file) || p.sides[1].binary(p.cell).IsStandard(file)
		})
	}
	for side, name := range []string{"base", "new"} {
		path := fmt.Sprintf("%s.%s.%s.pprof", p.stem, kind, name)
		e.Profiles = append(e.Profiles, path)
		err = errors.Join(err, atomicfile.Write(path, func(w io.Writer) error { return all[side].Profile.Write(w) }))
	}
	return grown, err
}

// job lengthens a trial, which would give a CPU profile only ten samples.
func (p profiler) job() gotest.Job {
	const wanted, mostTimes = 300 * time.Millisecond, 10
	s := p.sides[1]
	pace := s.paces[scenario(p.cell)]
	times := min(max(1, int64(float64(wanted)/max(1, pace.NSPerOp*float64(pace.Iterations)))), mostTimes)
	pace.Iterations, pace.Span, pace.Warmup = pace.Iterations*times, pace.Span*time.Duration(times), 0
	return gotest.Job{Name: p.cell.Workload, Procs: p.cell.Procs, Pace: pace, Limit: s.limit(pace)}
}

// add returns sum, which may be nil, with one more profile.
func (p profiler) add(ctx context.Context, sum *profile.Profile, side, layout int, job gotest.Job, kind gotest.ProfileKind) (*profile.Profile, error) {
	binary, err := p.sides[side].binary(p.cell).InLayout(ctx, layout)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(p.sides[side].scratch, "profile")
	defer os.Remove(path)
	outcome, err := binary.Profile(ctx, job, kind, path)
	if err != nil {
		return nil, err
	}
	if outcome.Failure != nil {
		return nil, errors.New("under the profiler " + outcome.Failure.Cause)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	one, err := profile.ParseData(text)
	if err != nil {
		return nil, err
	}
	// Addresses differ between layouts, and would keep a function's samples apart.
	err = one.Aggregate(true, true, true, true, false, false)
	if sum == nil || err != nil {
		return one, err
	}
	return profile.Merge([]*profile.Profile{sum, one})
}
