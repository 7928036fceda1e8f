package runner

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child"
	"github.com/lockbench/lockbench/internal/child/torture"
	"github.com/lockbench/lockbench/results"
)

// invariantsCheck is the one check of a map, queue, pool or rendezvous: trials
// under harsh settings, each of which checks what its kind promises.
const invariantsCheck = "invariants"

// CheckNames returns the names of all checks.
func CheckNames() (all []string) {
	for _, check := range torture.Checks {
		all = append(all, check.Name)
	}
	return append(all, invariantsCheck)
}

// A Case is one run of one check.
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

// A Scope narrows and sizes the cases. Empty lists choose for themselves.
type Scope struct {
	Checks         []string
	Procs, Workers []int
	Budget         time.Duration // for the stress cases of one implementation
	Seed           int64
}

// A crowding is a setting for stress, and its weight in the budget.
type crowding struct{ procs, workers, weight int }

// crowdings gives most time to exclusion, where a fault can be rarest.
func (s Scope) crowdings(check string) []crowding {
	cpus := max(2, min(runtime.NumCPU(), 8))
	all := []crowding{{1, 3, 2}, {cpus, 2 * cpus, 2}}
	switch check {
	case "exclusion":
		all = []crowding{{1, 3, 4}, {2, 2, 4}, {2 * cpus, 8 * cpus, 1}, {1, 64, 1}}
	case "visibility":
		all = all[1:]
	case "progress":
		all = []crowding{{1, 3, 1}, {2, 2, 2}, {cpus, cpus + 2, 1}}
	}
	if len(s.Procs)+len(s.Workers) == 0 {
		return all
	}
	var chosen []crowding
	for _, usual := range all {
		for _, procs := range orElse(s.Procs, usual.procs) {
			for _, workers := range orElse(s.Workers, usual.workers) {
				if c := (crowding{procs, workers, 1}); !slices.Contains(chosen, c) {
					chosen = append(chosen, c)
				}
			}
		}
	}
	return chosen
}

func orElse(values []int, fallback int) []int {
	if len(values) == 0 {
		return []int{fallback}
	}
	return values
}

// Cases returns the cases that apply to an implementation.
func (s Scope) Cases(impl impls.Impl) (cases []Case) {
	const scriptTime = 50 * time.Millisecond
	checks := slices.DeleteFunc(slices.Clone(torture.Checks), func(c torture.Check) bool { return !c.Applies(impl) })
	if impl.Kind() != impls.KindLock {
		checks = []torture.Check{{Name: invariantsCheck, Stress: true}}
	}
	var weights []int
	total := 0
	for _, check := range checks {
		switch {
		case len(s.Checks) > 0 && !slices.Contains(s.Checks, check.Name):
		case check.Stress:
			for _, c := range s.crowdings(check.Name) {
				cases, weights = append(cases, Case{impl.Name, check.Name, c.procs, c.workers, 0, s.Seed}), append(weights, c.weight)
				total += c.weight
			}
		default:
			cases, weights = append(cases, Case{impl.Name, check.Name, 1, 4, max(scriptTime, s.Budget/10), s.Seed}), append(weights, 0)
		}
	}
	for i, weight := range weights {
		if weight > 0 {
			cases[i].Duration = max(time.Millisecond, (s.Budget * time.Duration(weight) / time.Duration(total)).Round(time.Millisecond))
		}
	}
	return cases
}

// Run runs the case in this process, whose GOMAXPROCS it changes meanwhile.
func (c Case) Run(impl impls.Impl) (Outcome, error) {
	outcome, err := child.Case(c).Run(impl)
	return Outcome(outcome), err
}

// Verify runs a case in a fresh process, so that a crash or a hang costs only that case.
func (b *Bench) Verify(ctx context.Context, binary Binary, c Case) (Outcome, error) {
	p, ok := binary.subject.(program)
	if !ok {
		return Outcome{}, errNoBinary
	}
	ready, err := b.standby.take(ctx, p, c.Procs)
	if err != nil {
		return Outcome{}, err
	}
	end, err := ready.call(ctx, child.Request{Case: (*child.Case)(&c)}, nil)
	switch {
	case err != nil:
		return Outcome{}, err
	case end.Outcome != nil && (end.status == results.OK || end.Outcome.Status != results.OK):
		return Outcome(*end.Outcome), nil
	case end.status == results.OK:
		return Outcome{}, fmt.Errorf("%s ran no check", p.name)
	}
	return Outcome{end.status, end.evidence}, nil
}
