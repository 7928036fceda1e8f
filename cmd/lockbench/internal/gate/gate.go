// Package gate is the work of `lockbench ci` and `lockbench compare`, without their flags and output. It drives the
// flow (subject → plan → trials → result file → decision → table, plot or report) from the subject to the decision:
// it builds the two [Sides], plans their cells, and has package ci measure and judge them.
package gate

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// DefaultPlan has short trials: a gate gains more from many pairs than from long ones.
var DefaultPlan = results.Plan{Trials: 1000, Duration: 15 * time.Millisecond, Warmup: 3 * time.Millisecond}

// A Gate is one run of `lockbench ci`. All of its fields are required.
type Gate struct {
	Printer Printer
	Builder Builder
	Rules   Rules
	// TakeShard cuts a plan down to this machine's share, if the work is shared out.
	TakeShard func(*results.Plan) results.Shard
}

// A Printer tells the user what a gate is doing.
type Printer interface {
	Sayf(format string, args ...any)
	Warn(warnings ...string)
	// StartProgress announces the measuring. The gate calls stop before it prints anything else.
	StartProgress(announcement string) (trialDone runner.Progress, stop func())
}

// A Builder builds a user's benchmarks as the other commands do, and owns what is built until the command ends.
type Builder interface {
	// Folder claims the machine, and returns the command's scratch folder.
	Folder(ctx context.Context) (string, error)
	// AtEnd takes the function that removes what lies outside that folder.
	AtEnd(remove func())
	// OpenSuite builds what a request names, which must be something.
	OpenSuite(ctx context.Context, request suite.Request, source suite.Source, scratch string) (*suite.Suite, error)
	// OpenWorkingTree is OpenSuite on the user's code as it is.
	OpenWorkingTree(ctx context.Context, request suite.Request) (*suite.Suite, error)
}
