package cli

import (
	"context"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/gate"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// newGate lends a gate the command's standard error and its turn on the machine.
func (a *app) newGate(turn *turn, o *ciOptions) gate.Gate {
	return gate.Gate{
		Printer: gatePrinter{a}, Builder: gateBuilder{a, turn}, Rules: o.policy,
		TakeShard: func(plan *results.Plan) results.Shard { return a.takeShard(o.planFlags, plan) },
	}
}

type gatePrinter struct{ app *app }

func (p gatePrinter) Sayf(format string, args ...any) { p.app.sayf(format, args...) }

func (p gatePrinter) Warn(warnings ...string) { p.app.warn(warnings) }

func (p gatePrinter) StartProgress(announcement string) (trialDone runner.Progress, stop func()) {
	progress := p.app.startProgress(announcement)
	return progress.trialDone, progress.clear
}

type gateBuilder struct {
	app  *app
	turn *turn
}

func (b gateBuilder) Folder(ctx context.Context) (string, error) { return b.turn.folder(ctx) }

func (b gateBuilder) AtEnd(remove func()) { b.turn.atEnd = remove }

func (b gateBuilder) OpenSuite(
	ctx context.Context, request suite.Request, source suite.Source, scratch string,
) (*suite.Suite, error) {
	return b.app.openSuite(ctx, request, source, scratch)
}

func (b gateBuilder) OpenWorkingTree(ctx context.Context, request suite.Request) (*suite.Suite, error) {
	return b.app.openWorkingTree(ctx, b.turn, request)
}
