package ci

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// commandLead begins a remark that ends in a command.
const commandLead = "To see it all: "

// explain returns the sentences of a cell's explanation, if it has one.
func (v CellVerdict) explain() (sentences []string) {
	e := v.Explanation
	if e == nil {
		return nil
	}
	if text := describeGrowth(e.Functions, "CPU time"); text != "" {
		sentences = append(sentences, text)
	}
	if text := describeGrowth(e.Waits, "wait for locks"); text != "" {
		sentences = append(sentences, text)
	}
	if len(sentences) == 0 {
		sentences = append(sentences, "No function takes more CPU time or causes more wait for locks, so look at what it sleeps or blocks on.")
	}
	for pair := range slices.Chunk(e.Profiles, 2) {
		if len(pair) == 2 {
			sentences = append(sentences, commandLead+shell.Command("go", "tool", "pprof", "-top", "-diff_base", pair[0], pair[1]))
		}
	}
	return sentences
}

// describeGrowth names the functions that clearly grew or, failing that, the one that seems to.
func describeGrowth(grown []results.Growth, what string) string {
	const most = 3
	describe := func(g results.Growth) string {
		return fmt.Sprintf("%s (from %s to %s an operation; %.0f%% to %.0f%% of all)", g.Name, units.Nanos(g.BaseNS), units.Nanos(g.NewNS), 100*g.BaseShare, 100*g.NewShare)
	}
	var named []string
	for _, g := range grown {
		if g.Clear && len(named) < most {
			named = append(named, describe(g))
		}
	}
	switch {
	case len(grown) == 0:
		return ""
	case !grown[0].Clear:
		return "The " + what + " seems to grow most in " + describe(grown[0]) + ", but the profiles are too short to be sure."
	}
	return "The " + what + " grew most in " + strings.Join(named, ", then ") + "."
}
