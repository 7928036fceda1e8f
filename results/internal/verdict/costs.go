package verdict

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/choice"
)

var costLabels = map[choice.Cost]string{
	choice.P99: "p99 latency", choice.P999: "p99.9 latency", choice.Stall: "longest stall", choice.CPU: "CPU time per operation",
}

// Costs is a sentence on what else changes with the choice, or "".
func (d Decision) Costs() string {
	costs := d.notableCosts()
	if len(costs) == 0 {
		return ""
	}
	return fmt.Sprintf("Against %s, %s has %s.", d.name(d.Lead.Other), d.Choice.Name, units.List(costs))
}

// Tail is a sentence for the reader to whom the tail matters more than speed, or "".
func (d Decision) Tail() string {
	if d.Program && d.Lead != nil {
		return "A benchmark shows throughput, and not how long single calls wait."
	}
	if d.ShortTail == nil {
		return ""
	}
	c := *d.ShortTail
	p99, p999 := d.cost(c, c.CostRatio(choice.P99)), d.cost(c, c.CostRatio(choice.P999))
	return fmt.Sprintf("If the tail matters most, %s has %s and %s; it %s.", c.Own.Name, p99, p999, d.lead(c))
}

// notableCosts words the sure differences. Where the p99 is told, so is the p99.9, since they often move apart.
func (d Decision) notableCosts() (costs []string) {
	toldP99 := d.OpenLoop && d.Lead != nil // by the headline
	for _, ratio := range d.CostRatios {
		if ratio.Sure || ratio.Cost == choice.P999 && toldP99 {
			costs = append(costs, d.cost(*d.Lead, ratio))
			toldP99 = toldP99 || ratio.Cost == choice.P99
		}
	}
	if toldP99 && !slices.ContainsFunc(d.CostRatios, func(r choice.CostRatio) bool { return r.Cost == choice.P999 }) {
		costs = append(costs, "an unknown "+costLabels[choice.P999])
	}
	return costs
}

// cost is as in "a p99 latency 25× lower (1.2 µs against 30 µs)". An average over scenarios has no such figures.
func (d Decision) cost(c choice.Comparison, ratio choice.CostRatio) string {
	text := "a " + costLabels[ratio.Cost] + " " + units.Ratio(ratio.Ratio, units.Size, "")
	var notes []string
	if len(d.Scenarios) == 1 {
		own, other := c.Own.Entries[0].Costs[ratio.Cost], c.Other.Entries[0].Costs[ratio.Cost]
		notes = append(notes, units.Nanos(own.Value)+" against "+units.Nanos(other.Value))
	}
	if !ratio.Sure {
		notes = append(notes, "which may be noise")
	}
	if len(notes) == 0 {
		return text
	}
	return text + " (" + strings.Join(notes, ", ") + ")"
}
