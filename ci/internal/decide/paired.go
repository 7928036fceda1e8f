package decide

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/results"
)

// A Pair is a trial of each side, which ran back to back.
type Pair struct {
	Base, New Reading
	// Layout is equal for pairs that ran the same two binaries. It is 0 where those cannot be varied.
	Layout int
}

// Paired evidence is pairs in the order in which they ran.
type Paired []Pair

func (p Paired) size() int { return len(p) }

func (Paired) firstLook(alpha float64) int { return fewestPairs(alpha) + 1 }

func (Paired) confirmAlpha(float64) float64 { return ErrorRate }

func (p Paired) sides() (base, changed []Reading) {
	for _, pair := range p {
		base, changed = append(base, pair.Base), append(changed, pair.New)
	}
	return base, changed
}

// complete returns the pairs in which both sides have the figure.
func (p Paired) complete() Paired {
	return slices.DeleteFunc(slices.Clone(p), func(pair Pair) bool { return !pair.Base.Known || !pair.New.Known })
}

// differences is for complete pairs.
func (p Paired) differences(figure func(Reading) float64) []float64 {
	differences := make([]float64, len(p))
	for i, pair := range p {
		differences[i] = figure(pair.New) - figure(pair.Base)
	}
	return differences
}

// byLayout groups the pairs that share their luck.
func (p Paired) byLayout() (groups []Paired) {
	index := map[int]int{}
	for _, pair := range p {
		at, seen := index[pair.Layout]
		if !seen || pair.Layout == 0 {
			at, index[pair.Layout], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], pair)
	}
	return groups
}

// estimate leaves collapses to their count, so that those of one side cannot hide that the other is
// usually worse. They count only if the sides are otherwise the same, and they move the center past the threshold.
func (p Paired) estimate(r Rule, from, to int, alpha float64) Estimate {
	earlier := map[int]bool{}
	for _, pair := range p[:from] {
		earlier[pair.Layout] = pair.Layout != 0
	}
	p = slices.DeleteFunc(slices.Clone(p[from:to]), func(pair Pair) bool { return earlier[pair.Layout] })
	all := p.complete()
	if len(all) < (len(p)+1)/2 {
		return noEstimate(Gap{Kind: NoFigure, Lost: lostFigure(p.sides())})
	}
	usual := all.withoutCollapses(r)
	if len(usual) == 0 {
		usual = all
	}
	e := usual.atEitherSpeed(r, alpha)
	if len(usual) < len(p) && r.verdict(e) == Same {
		if whole := all.acrossLayouts(r, plain, alpha); math.Abs(whole.Center) >= r.Limit() {
			return whole
		}
	}
	return e
}

// atEitherSpeed scales for CPU speed only to narrow what the plain pairs allow. The new
// side may itself slow the CPU down, as by spinning on a sibling thread.
func (p Paired) atEitherSpeed(r Rule, alpha float64) Estimate {
	asMeasured := p.acrossLayouts(r, plain, alpha)
	if asMeasured.Gap != nil && asMeasured.Gap.Kind != FewLayouts || r.verdict(asMeasured).isChange() {
		return asMeasured
	}
	atOneSpeed := p.acrossLayouts(r, scaled, alpha)
	agrees := atOneSpeed.Center >= asMeasured.Low && atOneSpeed.Center <= asMeasured.High
	if agrees && atOneSpeed.High-atOneSpeed.Low <= asMeasured.High-asMeasured.Low {
		return atOneSpeed
	}
	return asMeasured
}

// acrossLayouts estimates from a difference for each layout, unless the pairs themselves show that the
// sides are the same. With too few layouts, Low and High are those of the pairs, for all the Gap.
func (p Paired) acrossLayouts(r Rule, figure func(Reading) float64, alpha float64) Estimate {
	const fewestLayouts = 3 // for Same
	e, groups := hodgesLehmann(p.differences(figure), alpha), p.byLayout()
	if len(groups) < len(p) && e.Gap == nil && (r.verdict(e) != Same || len(groups) < fewestLayouts) {
		medians := make([]float64, len(groups))
		for i, group := range groups {
			medians[i] = results.Median(group.differences(figure))
		}
		if grouped := hodgesLehmann(medians, alpha); grouped.Gap == nil {
			e = grouped
		} else {
			e.Gap = &Gap{Kind: FewLayouts, Have: grouped.Gap.Have, Need: grouped.Gap.Need}
		}
	}
	if base, _ := p.sides(); len(base) > 0 {
		e.Base = results.Median(known(base, plain))
	}
	return e
}

func (p Paired) farWorse(r Rule) (count int) {
	for _, group := range p.complete().byLayout() {
		if r.gain(-results.Median(group.differences(plain))) > r.far() {
			count++
		}
	}
	return count
}

// usualGain is how much better the new side is when neither collapses. It must be 0 for equal sides, or the
// collapses that are counted from it would be no fair coin. The upper quartiles alone do not ensure that: on a
// machine of two speeds they can land on different ones. So it goes only as far as the median pair agrees.
func (p Paired) usualGain(r Rule) float64 {
	differences := p.complete().differences(plain)
	if len(differences) == 0 {
		return 0
	}
	base, changed := p.sides()
	byQuartiles, byPairs := r.usualGain(changed, plain)-r.usualGain(base, plain), r.gain(results.Median(differences))
	agreed := min(math.Abs(byQuartiles), math.Abs(byPairs))
	if byQuartiles*byPairs < 0 || agreed < r.Collapse()/4 {
		return 0
	}
	return math.Copysign(agreed, byPairs)
}

// withoutCollapses keeps those of some complete pairs in which neither side collapsed alone.
func (p Paired) withoutCollapses(r Rule) Paired {
	usual := p.usualGain(r)
	return slices.DeleteFunc(slices.Clone(p), func(pair Pair) bool { return math.Abs(r.gain(pair.New.Log-pair.Base.Log)-usual) > r.Collapse() })
}

func (p Paired) collapses(r Rule) Imbalance {
	usual := p.usualGain(r)
	return p.count(func(base, changed Reading) (baseAlone, newAlone bool) {
		if base.Known && changed.Known {
			gain := r.gain(changed.Log - base.Log)
			return gain > r.Limit() && gain-usual > r.Collapse(), gain < -r.Limit() && gain-usual < -r.Collapse()
		}
		return changed.Known && base.Speed < changed.Speed-math.Ln2, base.Known && changed.Speed < base.Speed-math.Ln2
	})
}

func (p Paired) starvations() Imbalance {
	return p.count(func(base, changed Reading) (baseAlone, newAlone bool) {
		return base.Starved && !changed.Starved, changed.Starved && !base.Starved
	})
}

// count counts the pairs in which only one side failed. A layout counts once, for the side that has more.
func (p Paired) count(failed func(base, changed Reading) (baseAlone, newAlone bool)) (i Imbalance) {
	for _, group := range p.byLayout() {
		seen := Counts{BaseTrials: len(group), NewTrials: len(group)}
		for _, pair := range group {
			baseAlone, newAlone := failed(pair.Base, pair.New)
			if baseAlone {
				seen.Base++
			}
			if newAlone {
				seen.New++
			}
		}
		i.Seen.add(seen)
		lean := cmp.Compare(seen.New, seen.Base)
		trials := len(group) - (seen.Base + seen.New) + lean*lean
		i.separate.add(Counts{max(-lean, 0), max(lean, 0), trials, trials})
	}
	most, fewest := float64(max(i.separate.Base, i.separate.New)), float64(min(i.separate.Base, i.separate.New))
	i.chance = min(1, math.Pow(2*onFaultySide, -most)*math.Pow(2*(1-onFaultySide), -fewest))
	return i
}
