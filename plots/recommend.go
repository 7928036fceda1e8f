package plots

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// recommendations says what to use for each workload, judged at its highest GOMAXPROCS.
func recommendations(summary *results.Summary) (found []string) {
	if summary.Advice != nil {
		found = append(found, summary.Advice.Text)
	}
	if summary.Run.Plan.SLO != nil { // whose findings are the answer
		return found
	}
	for _, cells := range results.GroupBy(summary.Cells, func(c *results.CellSummary) string { return c.Machine + "\x00" + c.Workload }) {
		rivals := slices.DeleteFunc(atMostProcs(cells), (*results.CellSummary).IsControl)
		if len(distinct(rivals, implOf)) < 2 || allBenchmarks(rivals) {
			continue
		}
		scope := "For " + where(rivals[0], []string{"machine", "workload", "procs"})
		all := rankings(summary, rivals)
		// Where none keeps up, latency only shows how long the trial was.
		contests := slices.DeleteFunc(slices.Clone(all), func(r results.Ranking) bool {
			return !slices.ContainsFunc(r.Places, func(p results.Place) bool { return p.Load == nil || !p.Load.Saturated })
		})
		if len(contests) > 1 {
			scope += fmt.Sprintf(", on average over %d scenarios", len(contests))
		}
		advice := "no recommendation, since that takes two implementations with figures, and enough trials to rank them."
		switch overloaded := len(all) - len(contests); {
		case len(contests) > 0 && overloaded > 0:
			advice = recommend(contests, cells) + " That leaves out " + units.Plural(overloaded, "scenario") + " in which none kept up."
		case len(contests) > 0:
			advice = recommend(contests, cells)
		case overloaded > 0:
			advice = "no recommendation, since none kept up with the offered rate."
		}
		found = append(found, scope+": "+advice+describeFailures(cells))
	}
	return found
}

func describeFailures(cells []*results.CellSummary) string {
	failed := distinct(slices.DeleteFunc(slices.Clone(cells), func(c *results.CellSummary) bool { return c.Status == results.OK }), implOf)
	if len(failed) == 0 {
		return ""
	}
	return " " + units.List(failed) + " failed; see the findings."
}

// recommend takes the best drop-in replacement that clearly beats the usual choice and costs too much in nothing.
func recommend(contests []results.Ranking, cells []*results.CellSummary) string {
	options := optionsIn(contests, cells)
	sound := slices.DeleteFunc(slices.Clone(options), func(o option) bool { return o.flaw != "" })
	if slices.ContainsFunc(sound, option.isDropIn) {
		sound = slices.DeleteFunc(sound, func(o option) bool { return !o.isDropIn() })
	}
	if len(sound) == 0 {
		return "no recommendation, since each implementation failed, starved a worker or lacks figures somewhere."
	}
	usual := reference(cells)
	at := slices.IndexFunc(sound, func(o option) bool { return o.name == usual })
	base, choice := sound[max(at, 0)], sound[max(at, 0)]
	var sentences []string
	if at >= 0 {
		better := slices.IndexFunc(sound, func(o option) bool { return o.beats(base) && o.objection(base) == "" })
		sentences = []string{"keep " + base.name + ". No drop-in replacement here is clearly better on the whole."}
		if better >= 0 {
			choice = sound[better]
			sentences = []string{"use " + choice.name + ".", choice.describe(base)}
		}
	} else {
		choice, sentences = bestWithoutReference(sound)
	}
	if !choice.isDropIn() {
		sentences = append(sentences, "That holds "+choice.condition()+": this run has no sound drop-in lock.")
	}
	return strings.Join(append(sentences, alternatives(options, choice, base)...), " ")
}

// bestWithoutReference chooses between the two best.
func bestWithoutReference(sound []option) (choice option, sentences []string) {
	if len(sound) == 1 {
		return sound[0], []string{"use " + sound[0].name + ", the only sound choice of its sort here."}
	}
	choice, second := sound[0], sound[1]
	switch {
	case choice.objection(second) != "" && second.objection(choice) == "":
		return second, []string{"use " + second.name + ".", second.describe(choice)}
	case choice.beats(second):
		return choice, []string{"use " + choice.name + ".", choice.describe(second)}
	}
	return choice, []string{fmt.Sprintf("use %s or %s; neither is clearly ahead.", choice.name, second.name)}
}

// alternatives names what beats the choice but was passed over, and why, and what has a far shorter tail.
func alternatives(options []option, choice, base option) (sentences []string) {
	if at := slices.IndexFunc(options, func(o option) bool { return o.isDropIn() && o.beats(choice) && o.objection(base) != "" }); at >= 0 {
		sentences = append(sentences, fmt.Sprintf("%s %s, but %s.", options[at].name, options[at].lead(choice), options[at].objection(base)))
	}
	if at := slices.IndexFunc(options, func(o option) bool { return !o.isDropIn() && o.flaw == "" && o.beats(choice) }); at >= 0 {
		sentences = append(sentences, fmt.Sprintf("%s %s, %s.", options[at].name, options[at].lead(choice), options[at].condition()))
	}
	for _, o := range options {
		if o.flaw == starvation && (o.name == "mutex" || !choice.isDropIn() && o.isDropIn()) && !o.beats(choice) {
			sentences = append(sentences, o.name+" "+o.flaw+".")
		}
	}
	const farShorter = 0.5
	for _, o := range options {
		ratio, isClear := o.ratio(choice, results.LatencyP99)
		if isClear && ratio < farShorter && o.isDropIn() && o.flaw == "" && o.places[0].Load == nil {
			return append(sentences, fmt.Sprintf("If the tail matters most, %s has %s the p99 latency, and %s.", o.name, units.Times(ratio), o.lead(choice)))
		}
	}
	return sentences
}
