package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/recording/session"
	"github.com/lockbench/lockbench/results"
)

// recordBriefly runs try's benchmarks as they are.
func recordBriefly(ctx context.Context, turn *turn, o *runOptions, method recfile.Method) (*recording.Summary, error) {
	const brief = 300 * time.Millisecond
	request, err := o.bench.request(o.planFlags)
	if err != nil {
		return nil, err
	}
	scratch, err := turn.folder(ctx)
	if err != nil {
		return nil, err
	}
	subject := recfile.Subject{Bench: o.bench.pattern, Tags: o.bench.tags}
	build, err := session.Compile(ctx, session.Request{Subject: subject, Patterns: o.bench.patterns(), Method: method}, scratch)
	if err != nil {
		return nil, err
	}
	build.Limit = request.Patience
	file, err := build.Record(filepath.Join(scratch, "brief.json"), benchTimeFlags(brief), procsVariable(slices.Max(request.Procs)), session.Streams{})
	err = cmp.Or(ctx.Err(), err)
	if err != nil {
		return nil, err
	}
	return recording.Summarize(file), nil
}

func (a *app) costliestLock(ctx context.Context, turn *turn, o *runOptions) ([]string, error) {
	a.sayf("Recording the benchmarks briefly, to find their costliest lock.")
	summary, err := recordBriefly(ctx, turn, o, recfile.EveryHold)
	if err != nil {
		return nil, err
	}
	a.sayHazards(summary.Hazards)
	if summary.Ending == recfile.Stuck && len(summary.Hazards) > 0 {
		a.sayf("A benchmark deadlocks as it is. Mend that first, or choose others with --bench.")
		return nil, exitBrokenImpl
	}
	lock, why := summary.CostliestToSwap()
	if lock == nil {
		return nil, errors.New("these benchmarks take no lock that can be swapped; `lockbench list --locks` names the locks")
	}
	a.sayLines([]string{why})
	return strings.Split(lock.Name, ","), nil
}

// explainHang looks for the deadlock, if the program has hung with its own locks.
func (a *app) explainHang(ctx context.Context, turn *turn, o *runOptions, run *results.Run) {
	if !slices.ContainsFunc(run.Trials, func(t results.Trial) bool { return t.Status == results.Hang && t.Cell.Impl == results.Original }) {
		return
	}
	a.sayf("The original hangs. Running it again, to look for a deadlock.")
	summary, err := recordBriefly(ctx, turn, o, recfile.Orders)
	if err != nil {
		a.warn([]string{err.Error()})
		return
	}
	a.sayHazards(summary.Orders().Hazards)
	a.sayLines([]string{summary.Orders().Verdict()})
}

func (a *app) sayHazards(found []*hazards.Hazard) {
	for _, h := range found {
		_, _ = io.WriteString(a.stderr, h.Text()) // like all progress
	}
}
