package runner

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
)

// A Binary is what runs trials: a lockbench program, or the test binaries of some Go benchmarks.
type Binary struct {
	Build   results.Build
	subject subject
	layout  int // 0 leaves it to the round
}

// A subject is one kind of thing that runs trials.
type subject interface {
	// refusals returns, for each cell, why it cannot be run, or "".
	refusals(ctx context.Context, cells []results.Cell) ([]string, error)
	// link readies a cell's program in a layout, if it can be linked again.
	link(ctx context.Context, cell results.Cell, layout int) error
	// prepare does what can be done ahead of a trial, and returns the rest.
	prepare(ctx context.Context, b *Bench, cell results.Cell, round, layout int) (measurer, error)
}

// A measurer runs a trial that has been prepared. It calls ended once, with the CPU time that the trial's
// process has used, when the measuring is over and before anything else starts.
type measurer func(ended func(cpu time.Duration)) (measurement, error)

// A measurement is a trial as its process gives it.
type measurement struct {
	results.Trial
	paused bool
}

var errNoBinary = errors.New("the Binary is empty; make it with Self or OpenBinary")

// Refusals returns, for each cell, why b cannot run it, or "".
func (b Binary) Refusals(ctx context.Context, cells []results.Cell) ([]string, error) {
	if b.subject == nil {
		return nil, errNoBinary
	}
	return b.subject.refusals(ctx, cells)
}

// InLayout links a cell's program with its code in another order, counted from 1, and returns the Binary that runs that.
// Without it, each round has a layout of its own. A program that cannot be linked again stays as it is.
func (b Binary) InLayout(ctx context.Context, cell results.Cell, layout int) (Binary, error) {
	if b.subject == nil {
		return b, errNoBinary
	}
	b.layout = layout
	return b, b.subject.link(ctx, cell, layout)
}

// OfSuite returns the Binary for a suite, which the lockbench command builds.
//
// Deprecated: It takes an internal type, so only the lockbench command can use it.
func OfSuite(s *suite.Suite) Binary {
	b := Binary{Build: OwnBuild(), subject: benchmarks{s}}
	b.Build.GoVersion, b.Build.Race = cmp.Or(s.GoVersion, b.Build.GoVersion), s.Race
	return b
}

// benchmarks are a user's, as a subject.
type benchmarks struct{ suite *suite.Suite }

func (s benchmarks) refusals(_ context.Context, cells []results.Cell) ([]string, error) {
	return s.suite.Refusals(cells), nil
}

func (s benchmarks) link(ctx context.Context, cell results.Cell, layout int) error {
	return s.suite.Link(ctx, cell, layout)
}

func (s benchmarks) prepare(ctx context.Context, _ *Bench, cell results.Cell, _, layout int) (measurer, error) {
	return func(ended func(time.Duration)) (measurement, error) {
		result, cpu, err := s.suite.Trial(ctx, cell, layout)
		ended(cpu)
		return measurement{Trial: result}, err
	}, s.link(ctx, cell, layout)
}
