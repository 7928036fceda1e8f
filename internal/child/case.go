package child

import (
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/torture"
	"github.com/lockbench/lockbench/internal/child/trial"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// A Case is one run of one check of `verify`.
type Case struct {
	Impl     string        `json:"impl"`
	Check    string        `json:"check"`
	Procs    int           `json:"procs"`
	Workers  int           `json:"workers"`
	Duration time.Duration `json:"duration_ns"`
	Seed     int64         `json:"seed"`
}

// An Outcome is how a Case ended.
type Outcome struct {
	Status   results.Status `json:"status"`
	Evidence string         `json:"evidence,omitempty"`
}

// Run runs the case in this process, whose GOMAXPROCS it changes meanwhile.
func (c Case) Run(impl impls.Impl) (Outcome, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(c.Procs))
	if at := slices.IndexFunc(torture.Checks, func(t torture.Check) bool { return t.Name == c.Check }); at >= 0 {
		status, evidence := torture.Checks[at].Run(impl, c.Workers, c.Duration, uint64(c.Seed))
		return Outcome{status, evidence}, nil
	}
	settings := harshSettings(impl, strconv.Itoa(c.Workers))
	for _, params := range settings {
		params["kind"] = string(impl.Kind())
		spec, err := workloads.Resolve(params, c.Procs)
		if err != nil {
			return Outcome{}, err
		}
		// Times need not be true here, so any calibration will do.
		result, err := trial.Run(impl, spec, trial.Config{
			Seed: uint64(c.Seed), Duration: c.Duration / time.Duration(len(settings)), Calibration: results.Calibration{StepNS: 1},
		})
		if err != nil || result.Status != results.OK {
			return Outcome{result.Status, result.Evidence}, err
		}
	}
	return Outcome{Status: results.OK}, nil
}

// harshSettings keep a structure at its edges: empty, full, growing, and contended.
func harshSettings(impl impls.Impl, workers string) []map[string]string {
	if impl.Traits.Has(impls.TwoParties) {
		workers = "2"
	}
	return map[impls.Kind][]map[string]string{
		impls.KindMap: {
			{"workers": workers, "keys": "4", "read-ratio": "0.3", "delete-ratio": "0.5"},
			{"workers": workers, "keys": "50000", "read-ratio": "0.3", "delete-ratio": "0.9"},
		},
		impls.KindQueue: {
			{"producers": workers, "consumers": workers, "capacity": "1", "think": "50ns", "think-dist": "exponential"},
			{"producers": workers, "consumers": "1", "capacity": "8", "hold": "50ns", "hold-dist": "exponential"},
		},
		impls.KindPool: {
			{"workers": workers, "pool-size": "3", "in-flight": "4", "think": "1us", "think-dist": "exponential"},
			{"workers": "2", "pool-size": workers, "in-flight": "1", "levels": "6"},
		},
		impls.KindRendezvous: {{"parties": workers, "hold": "200ns", "hold-dist": "exponential"}},
	}[impl.Kind()]
}
