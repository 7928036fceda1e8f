// Package child is the process in which one trial runs: its exchange with the runner that starts it, and the
// serving of that one request. Its sub-packages do the measuring. The request is one cell of a plan, and the
// reply is the trial that the runner adds to the result file.
//
// Every trial pays for starting this process, so the package imports nothing that is slow
// to initialise; cmd/lockbench/internal/early says why that helps.
package child

import (
	"time"

	"github.com/lockbench/lockbench/internal/child/trial"
	"github.com/lockbench/lockbench/results"
)

// The exchange between a lockbench and the child that it starts. Either may be an older
// release, as the base of a comparison, so none of this can change: fields and markers
// may be added, and anything else needs a new protocol number.
//
// The child is started with Arg, writes a heartbeat once it is ready, and reads one line of
// JSON, the request. It writes more heartbeats and then one reply. Each is a line that starts
// with a marker, so that whatever else a user's program prints does no harm. It exits when
// its standard input closes, which is how it learns that its parent has died.
const (
	// Arg as a program's first argument asks it to call Serve.
	Arg = "__child"

	Protocol        = 1
	ReplyMarker     = "lockbench-reply:"
	HeartbeatMarker = "lockbench-alive:"
	// MeasuredMarker says that a trial's workers have stopped, and only its accounts are left. The
	// nanoseconds of CPU that it has used since the request follow. Not every child writes it.
	MeasuredMarker = "lockbench-measured:"
)

// A Request without a job asks only for the Reply's Build.
type Request struct {
	Protocol int            `json:"protocol"`
	Supports []results.Cell `json:"supports,omitempty"`
	Trial    *TrialRequest  `json:"trial,omitempty"`
	Case     *Case          `json:"case,omitempty"`
}

// A TrialRequest is the job of measuring one trial.
type TrialRequest struct {
	Cell results.Cell `json:"cell"`
	trial.Config
}

// A Reply is the child's last word.
type Reply struct {
	Protocol int           `json:"protocol"`
	Build    results.Build `json:"build"`
	// StartupCPU is what the child had used before its request came.
	StartupCPU time.Duration  `json:"startup_cpu_ns"`
	Error      string         `json:"error,omitempty"`
	Refusals   []string       `json:"refusals,omitempty"` // for each of Supports: why not, or ""
	Trial      *results.Trial `json:"trial,omitempty"`
	Outcome    *Outcome       `json:"outcome,omitempty"`
	Paused     bool           `json:"paused,omitempty"` // the child was suspended during its job
}
