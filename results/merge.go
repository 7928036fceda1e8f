package results

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
)

// A Part is a run to merge, and what to call it in messages.
type Part struct {
	Name string
	*Run
}

// Merge joins shards or repeated runs. Each trial keeps its origin. Cells from
// different hardware or Go versions get different Machine labels, and so stay
// apart in every figure. A run that is given twice counts once.
func Merge(parts []Part) (merged *Run, warnings []string, err error) {
	parts = slices.DeleteFunc(slices.Clone(parts), func(p Part) bool {
		if len(p.Plan.Cells)+len(p.Trials) > 0 || !p.Cut {
			return false
		}
		warnings = append(warnings, p.Name+" stops within its header and adds nothing.")
		return true
	})
	if len(parts) == 0 {
		return nil, nil, errors.New("none of the files has a header; measure again")
	}
	// One order, whatever the arguments', keeps the two sides of a gate in step.
	// Of two copies of a run, the fuller comes first.
	slices.SortStableFunc(parts, func(a, b Part) int {
		return cmp.Or(a.Shard.Index-b.Shard.Index, a.Started.Compare(b.Started), len(b.Trials)-len(a.Trials))
	})
	first := parts[0]
	m := merger{run: &Run{Header: first.Header, Ended: true}, label: machineLabels(parts), planned: map[string]bool{}, seenIn: map[string]string{}, warnings: warnings}
	m.run.Merged, m.run.Plan.Cells, m.run.Plan.Skipped, m.run.Shard = nil, nil, nil, Shard{}
	m.run.Explained, m.run.Plan.Unchanged, m.run.Plan.Notes = nil, nil, nil
	m.run.Plan.Loops = map[string]Loop{}
	var pairings []string
	for _, part := range parts {
		if a, b := first.Plan.describeTrials(), part.Plan.describeTrials(); a != b {
			return nil, nil, fmt.Errorf("%s has %s, but %s has %s; merge only runs with the same trial flags", first.Name, a, part.Name, b)
		}
		added := m.add(part)
		if added {
			pairings = append(pairings, part.Pairing)
		}
	}
	m.run.Pairing = strings.Join(pairings, "+")
	if slices.Contains(pairings, "") {
		m.run.Pairing = ""
	}
	m.run.Ended = m.run.Ended && m.run.Plan.openEnded()
	m.warnOfOrigins()
	return m.run, m.warnings, nil
}

func (p Plan) describeTrials() string {
	text := fmt.Sprintf("trials of %s after %s of warm-up", units.Duration(p.Duration), units.Duration(p.Warmup))
	if p.Sample > 0 {
		text += fmt.Sprintf(" with --sample %d", p.Sample)
	}
	if p.SLO != nil {
		text += " with --slo " + p.SLO.String()
	}
	return text
}

// machineLabels returns what tells origins apart, which is nothing if all are alike.
func machineLabels(parts []Part) func(Origin) string {
	hardware, builds := map[string]bool{}, map[string]bool{}
	build := func(o Origin) string { return o.Build.GoVersion + map[bool]string{true: " -race"}[o.Build.Race] }
	for _, part := range parts {
		for _, origin := range part.Origins() {
			hardware[origin.Host.Hardware()], builds[build(origin)] = true, true
		}
	}
	return func(o Origin) string {
		switch {
		case len(builds) > 1:
			return o.Host.Hardware() + ", " + build(o)
		case len(hardware) > 1:
			return o.Host.Hardware()
		}
		return ""
	}
}

type merger struct {
	run      *Run
	label    func(Origin) string
	planned  map[string]bool
	seenIn   map[string]string // the part that brought each origin
	warnings []string
}

// add reports whether part brought anything new.
func (m *merger) add(part Part) bool {
	origins, sources, before := part.Origins(), map[int]int{}, len(m.run.Merged)
	for i, origin := range origins {
		identity := fmt.Sprint(origin.Started, origin.Seed, origin.Host, origin.Shard, origin.Build, origin.Calibration)
		if earlier, seen := m.seenIn[identity]; seen {
			what := "a run"
			if origin.Shard.Count > 0 {
				what = "shard " + origin.Shard.String()
			}
			m.warnings = append(m.warnings, fmt.Sprintf("%s doubles %s that %s already has; it counts once.", part.Name, what, earlier))
			continue
		}
		m.seenIn[identity], sources[i] = part.Name, len(m.run.Merged)
		m.run.Merged = append(m.run.Merged, origin)
	}
	if len(m.run.Merged) == before {
		return false
	}
	for _, cell := range part.Plan.Cells {
		cell.Machine = cmp.Or(cell.Machine, m.label(origins[0]))
		if cell.Machine != m.label(origins[0]) {
			if at := slices.IndexFunc(origins, func(o Origin) bool { return strings.HasPrefix(m.label(o), cell.Machine) }); at >= 0 {
				cell.Machine = m.label(origins[at]) // an earlier merge's label may have to say more now
			}
		}
		if !m.planned[cell.Key()] {
			m.planned[cell.Key()], m.run.Plan.Cells = true, append(m.run.Plan.Cells, cell)
		}
	}
	for _, trial := range part.Trials {
		if source, wanted := sources[trial.Source]; wanted {
			trial.Source, trial.Cell.Machine = source, m.label(origins[trial.Source])
			m.run.Trials = append(m.run.Trials, trial)
		}
	}
	m.run.Plan.Skipped = append(m.run.Plan.Skipped, part.Plan.Skipped...)
	m.run.Explained = append(m.run.Explained, part.Explained...)
	m.run.Plan.Notes = slices.Compact(slices.Sorted(slices.Values(append(m.run.Plan.Notes, part.Plan.Notes...))))
	m.run.Plan.Units = slices.Compact(slices.Sorted(slices.Values(slices.Concat(m.run.Plan.Units, part.Plan.Units))))
	// A package stands as unchanged only if every run found it so.
	m.run.Plan.Unchanged = slices.DeleteFunc(m.run.Plan.Unchanged, func(name string) bool { return !slices.Contains(part.Plan.Unchanged, name) })
	if before == 0 {
		m.run.Plan.Unchanged = slices.Clone(part.Plan.Unchanged)
	}
	for workload, loop := range part.Plan.Loops {
		m.run.Plan.Loops[workload] = max(m.run.Plan.Loops[workload], loop)
	}
	m.run.Plan.Trials = min(m.run.Plan.Trials, part.Plan.Trials)
	if part.Partial() && len(part.Merged) == 0 {
		m.run.Ended = false
		m.warnings = append(m.warnings, part.Name+" is partial.")
	}
	return true
}

func (m *merger) warnOfOrigins() {
	origins := m.run.Merged
	if missing := m.run.missingShards(); len(missing) > 0 {
		m.warnings = append(m.warnings, "Missing: shard "+units.List(missing)+". The merged file is partial.")
	}
	for _, alike := range GroupBy(origins, func(o Origin) string { return fmt.Sprint(o.Shard) }) {
		if shard := alike[0].Shard; shard.Count > 0 && len(alike) > 1 {
			m.warnings = append(m.warnings, fmt.Sprintf("Shard %s is doubled: it was measured %d times, and all its trials are kept.", shard, len(alike)))
		}
	}
	if machines := GroupBy(origins, m.label); len(machines) > 1 {
		m.warnings = append(m.warnings, fmt.Sprintf("The runs come from %d kinds of machine or Go version, whose figures are kept apart.", len(machines)))
	}
	if len(GroupBy(origins, func(o Origin) string { return o.Build.Version + o.Build.Commit })) > 1 {
		m.warnings = append(m.warnings, "The runs come from different builds, whose trials are pooled. To tell them apart, use `lockbench compare`.")
	}
}
