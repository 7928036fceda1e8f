// Package growth compares profiles of the two sides of a slower benchmark, and says which functions cost more.
// Package suite gives it the profiles once a gate has decided, and the answer goes into the gate's report.
//
// A share alone misleads: a function that is all of a benchmark stays at 100% however slow it gets, and when one
// grows, the others shrink. Two profiles' totals mislead too, as the machine changes between them. So a function's
// cost is its share of a profile times the cost of an operation, which the gate knows from its pairs.
package growth

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/results"
)

// A Side is a profile, and the nanoseconds an operation that all of its samples stand for.
type Side struct {
	Profile *profile.Profile
	PerOp   float64
}

// Total returns the sum of a CPU or mutex profile's times, in nanoseconds, and the number of its samples.
func Total(p *profile.Profile) (ns, samples float64) {
	for _, sample := range p.Sample {
		ns, samples = ns+float64(sample.Value[1]), samples+float64(sample.Value[0])
	}
	return ns, samples
}

// Rank returns the functions whose cost grew, the greatest growth first. isStandard tells the standard library's files.
func Rank(base, changed Side, isStandard func(file string) bool) []results.Growth {
	const (
		most       = 5
		deviations = 3 // of sampling noise, that make a growth clear
		noticeable = 0.01
	)
	before, baseSamples := sharesOf(base.Profile, isStandard)
	after, newSamples := sharesOf(changed.Profile, isStandard)
	grown := []results.Growth{}
	for _, name := range slices.Sorted(maps.Keys(after)) {
		g := results.Growth{Name: name, BaseShare: before[name], NewShare: after[name]}
		g.BaseNS, g.NewNS = g.BaseShare*base.PerOp, g.NewShare*changed.PerOp
		noise := math.Hypot(shareNoise(g.BaseShare, baseSamples)*base.PerOp, shareNoise(g.NewShare, newSamples)*changed.PerOp)
		g.Clear = g.NewNS-g.BaseNS > max(deviations*noise, noticeable*changed.PerOp)
		if g.NewNS > g.BaseNS {
			grown = append(grown, g)
		}
	}
	slices.SortStableFunc(grown, func(a, b results.Growth) int { return cmp.Compare(b.NewNS-b.BaseNS, a.NewNS-a.BaseNS) })
	return grown[:min(len(grown), most)]
}

// shareNoise is the standard error of a share. A sample more on either side keeps it above 0 for a share of none or all.
func shareNoise(share, samples float64) float64 {
	padded := (share*samples + 1) / (samples + 2)
	return math.Sqrt(padded * (1 - padded) / (samples + 2))
}

func sharesOf(p *profile.Profile, isStandard func(string) bool) (shares map[string]float64, samples float64) {
	total, samples := Total(p)
	shares = map[string]float64{}
	for _, sample := range p.Sample {
		if name := ownerOf(sample, isStandard); name != "" && total > 0 {
			shares[name] += float64(sample.Value[1]) / total
		}
	}
	return shares, samples
}

// ownerOf charges the standard library's work to the innermost function that asked for it. A stack that has
// none, such as the collector's, goes to its outermost function that says something.
func ownerOf(sample *profile.Sample, isStandard func(string) bool) (name string) {
	for _, location := range sample.Location {
		for _, line := range location.Line {
			switch function := line.Function; {
			case !isStandard(function.Filename):
				return function.Name
			case name == "" || !strings.HasPrefix(function.Name, "testing.") && function.Name != "runtime.goexit":
				name = function.Name
			}
		}
	}
	return name
}
