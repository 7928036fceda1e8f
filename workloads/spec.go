// Package workloads is what an implementation is asked to do: the parameters, the presets and files that set
// them, and the random choices that follow from them. Package runner pairs workloads with implementations as the
// cells of a plan, and a trial turns its cell's parameters back into a Spec to run.
package workloads

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/scenario/implied"
	"github.com/lockbench/lockbench/internal/text/units"
)

// Limits on one trial, far above real use and below what would exhaust a machine.
const (
	MaxWorkers    = 100_000
	maxKeys       = 1 << 22
	maxTableLines = 1 << 23 // keys × lines: 512 MiB
	maxTaskSlots  = 1 << 22
	maxGroups     = 16
)

// A Spec is one scenario's parameters, typed and ready for a trial.
type Spec struct {
	Kind string
	Table
	// Groups has one unnamed element unless the workload declares groups. A
	// queue has two unnamed ones: its producers, then its consumers.
	Groups []Group
}

// Table holds the parameters that all groups share.
type Table struct {
	Keys, Lines      int
	Capacity         int
	PoolSize         int
	InFlight, Levels int
	Background       int // goroutines that compute and never touch the table
}

// A Group is workers that behave alike.
type Group struct {
	Name                       string
	Workers                    int
	ReadRatio, DeleteRatio     float64
	ReadHold, WriteHold, Think time.Duration
	HoldDist, ThinkDist        Distribution
	WriteHoldDist              Distribution // HoldDist is that of reads
	HoldSleeps, ThinkSleeps    bool
	KeyDist                    KeyDistribution
	Batch, Depth               int
	Timeout                    time.Duration
	Rate                       float64 // of the whole group; 0 in a closed loop
	Arrival                    Arrival
}

// LongestHold bounds one of g's holds.
func (g Group) LongestHold() time.Duration {
	return max(g.HoldDist.Longest(g.ReadHold), g.WriteHoldDist.Longest(g.WriteHold))
}

// Workers returns the size of all groups together.
func (s Spec) Workers() (total int) {
	for _, group := range s.Groups {
		total += group.Workers
	}
	return total
}

// Resolve checks a cell's parameters and gives them types.
func Resolve(params map[string]string, procs int) (Spec, error) {
	names := strings.Split(params["groups"], groupSeparator)
	for _, key := range slices.Sorted(maps.Keys(params)) {
		if _, known := findParam(key[strings.LastIndex(key, ".")+1:]); !known && key != "kind" && key != "groups" {
			return Spec{}, fmt.Errorf("this lockbench has no parameter %q", key)
		}
	}
	spec := Spec{Kind: implied.Value(params, "kind")}
	if !slices.Contains(kinds, spec.Kind) {
		return Spec{}, fmt.Errorf("this lockbench has no workloads of kind %q", spec.Kind)
	}
	var last draft
	var sharingRate []int
	for i, name := range names {
		last = draft{Group: Group{Name: name, Batch: 1, Depth: 1}, procs: procs}
		err := last.fill(params, spec.Kind)
		if err != nil {
			return Spec{}, err
		}
		if params[name+".rate"] == "" {
			sharingRate = append(sharingRate, i)
		}
		spec.Table, spec.Groups = last.Table, append(spec.Groups, last.Group)
	}
	spec.shareRate(sharingRate)
	if spec.Kind == "queue" {
		consumers := last.Group
		consumers.Workers, consumers.Rate = last.consumers, 0
		spec.Groups = append(spec.Groups, consumers)
	}
	return spec, spec.checkLimits()
}

// A draft collects one group's settings.
type draft struct {
	Table
	Group
	procs, consumers int
}

// fill applies the workload's values, and then the group's own over them.
func (d *draft) fill(params map[string]string, kind string) error {
	for _, own := range []bool{false, true} {
		for _, param := range Params() {
			text := implied.Value(params, param.Name)
			if own {
				text = params[d.Name+"."+param.Name]
			}
			if !param.serves(kind) || text == "" {
				continue
			}
			_, err := param.set(d, text)
			if err != nil {
				return fmt.Errorf("%s: %w", param.Name, err)
			}
		}
	}
	if d.Workers == 0 || (kind == "lock" || kind == "map") && d.Keys == 0 || kind == "queue" && min(d.consumers, d.Capacity) == 0 ||
		kind == "pool" && min(d.PoolSize, d.InFlight) == 0 {
		return fmt.Errorf("a parameter that every %s workload needs is missing", kind)
	}
	return nil
}

// shareRate divides the workload's rate among the groups that have none of their own.
func (s Spec) shareRate(groups []int) {
	workers := 0
	for _, i := range groups {
		workers += s.Groups[i].Workers
	}
	for _, i := range groups {
		s.Groups[i].Rate *= float64(s.Groups[i].Workers) / float64(workers)
	}
}

func (s Spec) checkLimits() error {
	switch {
	case s.Workers() > MaxWorkers:
		return fmt.Errorf("%d workers are past the limit; use at most %d in all", s.Workers(), MaxWorkers)
	case s.Background > MaxWorkers:
		return fmt.Errorf("%d background goroutines are past the limit; use at most %d", s.Background, MaxWorkers)
	case int64(s.Keys)*int64(s.Lines) > maxTableLines:
		return fmt.Errorf("%d keys of %d lines are past the limit; keep keys × lines within %d", s.Keys, s.Lines, maxTableLines)
	case s.Kind == "queue" && int64(s.Groups[0].Workers)*int64(s.Groups[1].Workers) > maxTableLines:
		return fmt.Errorf("too many workers to check their order; keep producers × consumers within %d", maxTableLines)
	case s.Levels > 0 && s.Groups[0].Rate > 0:
		return errors.New("a rate counts single tasks; use it with levels 0")
	case int64(s.Workers())*int64(s.InFlight)<<s.Levels > maxTaskSlots:
		return fmt.Errorf("too many tasks at once; keep workers × in-flight × 2^levels within %s", units.Count(maxTaskSlots))
	}
	return nil
}
