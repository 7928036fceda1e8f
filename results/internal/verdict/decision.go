package verdict

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results/internal/choice"
)

// A Decision is a choice, with what it takes to put that into words.
type Decision struct {
	choice.Decision
	// Obstacle says why nothing could be decided, or is "".
	Obstacle string
	// Scenarios say what sets each apart from the others, in the order of the candidates' entries.
	Scenarios []string
	// Overloaded counts the scenarios that were left out because no lock kept up.
	Overloaded int
	// Candidates are all that were considered.
	Candidates []*choice.Candidate
	// OpenLoop means that the contest is on p99 latency, and not on speed.
	OpenLoop bool
	// Program means that the scenarios are a user's benchmarks, and the baseline is the program as it is.
	Program bool
}

// Headline says what to use, without a full stop. Where, such as " at GOMAXPROCS 2", follows the name.
func (d Decision) Headline(where string) string {
	if d.Obstacle != "" {
		return d.Obstacle
	}
	name := d.name(d.Choice) + where
	switch {
	case d.Lead != nil && d.Lead.Tied():
		return fmt.Sprintf("Use %s or %s%s: neither is clearly ahead", d.Choice.Name, d.Lead.Other.Name, where)
	case d.Lead != nil:
		return fmt.Sprintf("Use %s: it %s", name, d.lead(*d.Lead))
	case d.Choice.Tier == choice.Baseline:
		return d.keep(where)
	case d.hasSoundRival():
		return "Use " + name + ": nothing else is clearly worth its cost"
	}
	return "Use " + name + ": it is the only sound choice of its sort"
}

func (d Decision) keep(where string) string {
	if d.Program && (d.PassedOver == nil || d.PassedOver.Reason == choice.SmallGain) {
		return "Nothing is worth changing" + where + ": keep the original"
	}
	rivals := "nothing"
	if d.Conditional != nil {
		rivals = "no drop-in lock"
	}
	return fmt.Sprintf("Keep %s%s: %s is clearly worth a change", d.name(d.Choice), where, rivals)
}

func (d Decision) hasSoundRival() bool {
	return slices.ContainsFunc(d.Candidates, func(c *choice.Candidate) bool {
		return c != d.Choice && c.Flaw == choice.Sound && c.Need == d.Choice.Need
	})
}

// Reasons are the sentences that a reader needs in order to square the headline with the ranks.
func (d Decision) Reasons() (sentences []string) {
	if d.Obstacle != "" {
		return nil
	}
	if d.Lead != nil && len(d.Scenarios) > 1 && !d.Lead.Tied() {
		sentences = append(sentences, d.Choice.Name+" "+d.extremes(*d.Lead)+".")
	}
	if d.Choice.Need != choice.Nothing {
		sentences = append(sentences, "That holds "+conditions[d.Choice.Need]+": there is no sound drop-in lock here.")
	}
	if d.PassedOver != nil {
		sentences = append(sentences, d.rejection(*d.PassedOver))
	}
	for _, c := range d.Candidates {
		told := d.PassedOver != nil && d.PassedOver.Own == c
		if c.Tier == choice.Baseline && c.Flaw != choice.Sound && !told {
			sentences = append(sentences, c.Name+" "+flaws[c.Flaw]+".")
		}
	}
	if d.Overloaded > 0 {
		sentences = append(sentences, "That leaves out "+units.Plural(d.Overloaded, "scenario")+" in which none kept up.")
	}
	return sentences
}

// Condition names a better lock that is no drop-in replacement, or is "".
func (d Decision) Condition() string {
	if d.Conditional == nil {
		return ""
	}
	rival := d.Conditional.Own
	return fmt.Sprintf("%s %s, %s.", rival.Name, d.lead(*d.Conditional), conditions[rival.Need])
}

var conditions = map[choice.Need]string{
	choice.SplitData:      "if the data can be split by key",
	choice.ChangedCallers: "if the callers can change",
}

var flaws = map[choice.Flaw]string{
	choice.Idle:    "finished nothing",
	choice.Starved: "starved a worker in this workload",
	choice.Failed:  "failed in another cell",
}

func (d Decision) rejection(r choice.Rejection) string {
	name, lead := r.Own.Name, d.lead(r.Comparison)
	switch r.Reason {
	case choice.Flawed:
		return fmt.Sprintf("%s %s, but it %s.", name, lead, flaws[r.Own.Flaw])
	case choice.Costly:
		return fmt.Sprintf("%s %s, but has %s.", name, lead, d.cost(r.Comparison, r.Cost))
	case choice.Uneven:
		if d.Lead == nil {
			name = "No lock is better on the whole by enough. The nearest, " + name + ","
		}
		return fmt.Sprintf("%s %s; it %s.", name, d.extremes(r.Comparison), lead)
	case choice.Unsure:
		return fmt.Sprintf("%s %s, but that may be noise. More --trials, or fewer rivals, would settle it.", name, lead)
	}
	switch {
	case r.Own.Tier != choice.Dependency:
		return fmt.Sprintf("%s %s, and a change has to gain a sure %s.", name, lead, margin(r.Own.Tier))
	case r.Tied() && r.Other == d.Choice && r.Other.Tier == choice.Standard:
		return fmt.Sprintf("%s ties with %s, and a tie goes to the standard library.", name, r.Other.Name)
	}
	return fmt.Sprintf("%s %s, and a dependency has to gain a sure %s.", name, lead, margin(r.Own.Tier))
}

func margin(tier choice.Tier) string { return units.Percent(tier.Margin() - 1) }

func (d Decision) name(c *choice.Candidate) string {
	if d.Program && c.Tier == choice.Baseline {
		return "the " + c.Name
	}
	return c.Name
}

// lead completes a sentence whose subject is c.Own.
func (d Decision) lead(c choice.Comparison) string {
	text := d.advantage(c, c.Advantage())
	if len(d.Scenarios) > 1 {
		text += fmt.Sprintf(" on average over %d scenarios", len(d.Scenarios))
	}
	return text
}

func (d Decision) advantage(c choice.Comparison, ratio float64) string {
	if !d.OpenLoop {
		return "is " + units.Ratio(ratio, units.Speed, d.name(c.Other))
	}
	text := units.Ratio(1/ratio, units.Size, d.name(c.Other))
	if ratio > 1 && slices.ContainsFunc(c.Own.Entries, func(e choice.Entry) bool { return e.UnderClock }) {
		text = "over " + text
	}
	return "has a p99 latency " + text
}

// extremes gives the best win of c.Own, which must have one, and its worst loss.
func (d Decision) extremes(c choice.Comparison) string {
	win, _ := c.BestWin()
	text := d.advantage(c, c.AdvantageIn(win)) + " at " + d.Scenarios[win]
	loss, loses := c.WorstLoss()
	if !loses {
		return text
	}
	ratio := c.AdvantageIn(loss)
	if d.OpenLoop {
		return fmt.Sprintf("%s, but %s at %s", text, units.Ratio(1/ratio, units.Size, ""), d.Scenarios[loss])
	}
	return fmt.Sprintf("%s, but %s at %s (%s)", text, units.Times(ratio), d.Scenarios[loss], units.Ratio(ratio, units.Speed, ""))
}
