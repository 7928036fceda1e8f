// Package runner is how things are measured: it plans cells, runs each trial in
// a fresh process, and records the machine's state around it.
package runner

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner/internal/clock"
	"github.com/lockbench/lockbench/runner/internal/trial"
	"github.com/lockbench/lockbench/workloads"
)

// The exchange between a lockbench and the child that it starts. The child may
// be an older release, as the base of a comparison, so none of this can change:
// fields may be added, and anything else needs a new protocol number.
//
// The child is started with ChildArg, writes a heartbeat, and reads one line of
// JSON, the request. It writes more heartbeats and then one reply. Each is a
// line that starts with a marker, so
// that whatever else a user's program prints does no harm. It exits when its
// standard input closes, which is how it learns that its parent has died.
const (
	// ChildArg as a program's first argument asks it to call Serve.
	ChildArg = "__child"

	protocol        = 1
	replyMarker     = "lockbench-reply:"
	heartbeatMarker = "lockbench-alive:"
)

// A request without a job asks only for the reply's Build.
type request struct {
	Protocol int            `json:"protocol"`
	Supports []results.Cell `json:"supports,omitempty"`
	Trial    *trialRequest  `json:"trial,omitempty"`
	Case     *Case          `json:"case,omitempty"`
}

type trialRequest struct {
	Cell results.Cell `json:"cell"`
	trial.Config
}

type reply struct {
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

// Serve answers one request from a parent process. The caller must then exit.
func Serve(catalogue *impls.Catalogue) error {
	var output sync.Mutex
	say := func(marker string, text []byte) error {
		output.Lock()
		defer output.Unlock()
		_, err := fmt.Printf("\n%s%s\n", marker, text)
		return err
	}
	answer, input := reply{Protocol: protocol, Build: OwnBuild()}, bufio.NewReader(os.Stdin)
	pauses := watchPauses()
	err := say(heartbeatMarker, nil)
	if err != nil {
		return err
	}
	line, err := input.ReadBytes('\n')
	if err != nil {
		return fmt.Errorf("%s is for lockbench's own use: %w", ChildArg, err)
	}
	answer.StartupCPU = clock.ProcessCPU()
	pauses.take()
	go func() {
		_, _ = io.Copy(io.Discard, input)
		os.Exit(1)
	}()
	go func() {
		for range time.Tick(5 * time.Second) {
			_ = say(heartbeatMarker, nil) // the parent's death shows on standard input
		}
	}()
	err = answer.fill(catalogue, line)
	if err != nil {
		answer.Error = err.Error()
	}
	answer.Paused = pauses.take()
	text, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	return say(replyMarker, text)
}

func (r *reply) fill(catalogue *impls.Catalogue, line []byte) error {
	var req request
	err := json.Unmarshal(line, &req)
	if err != nil {
		return err
	}
	if req.Protocol != protocol {
		return fmt.Errorf("it speaks protocol %d, not %d", protocol, req.Protocol)
	}
	for _, cell := range req.Supports {
		refusal := ""
		if _, _, err := resolve(catalogue, cell); err != nil {
			refusal = err.Error()
		}
		r.Refusals = append(r.Refusals, refusal)
	}
	if req.Case != nil {
		impl, err := catalogue.Lookup(req.Case.Impl)
		if err != nil {
			return err
		}
		outcome, err := req.Case.Run(impl)
		r.Outcome = &outcome
		return err
	}
	if req.Trial != nil {
		impl, spec, err := resolve(catalogue, req.Trial.Cell)
		if err != nil {
			return err
		}
		result, err := trial.Run(impl, spec, req.Trial.Config)
		r.Trial = &result
		return err
	}
	return nil
}

func resolve(catalogue *impls.Catalogue, cell results.Cell) (impls.Impl, workloads.Spec, error) {
	impl, err := catalogue.Lookup(cell.Impl)
	if err != nil {
		return impl, workloads.Spec{}, err
	}
	if cell.Procs > MaxProcs {
		return impl, workloads.Spec{}, fmt.Errorf("GOMAXPROCS %d is past the limit of %d", cell.Procs, MaxProcs)
	}
	spec, err := workloads.Resolve(cell.Params, cell.Procs)
	if err != nil {
		return impl, spec, err
	}
	return impl, spec, checkAble(impl, spec)
}

// version is set by the release script.
var version string

// OwnBuild describes the running binary.
func OwnBuild() results.Build {
	build := results.Build{Version: "devel", GoVersion: runtime.Version(), Harness: trial.Harness}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return build
	}
	for _, module := range append(info.Deps, &info.Main) {
		if module.Path == "github.com/lockbench/lockbench" && module.Replace == nil && module.Version != "" && module.Version != "(devel)" {
			build.Version = module.Version
		}
	}
	if version != "" {
		build.Version = version
	}
	settings := map[string]string{}
	for _, setting := range info.Settings {
		settings[setting.Key] = setting.Value
	}
	build.Commit, build.Race = settings["vcs.revision"], settings["-race"] == "true"
	if settings["vcs.modified"] == "true" {
		build.Commit += "+dirty"
	}
	return build
}
