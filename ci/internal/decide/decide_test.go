package decide

import (
	"math"
	"math/rand/v2"
	"testing"
)

var speed = Rule{Threshold: 0.05, HigherIsBetter: true, CollapseFactor: 2}

// pairsOf makes n noisy pairs. layout gives each its layout, and luck is the most by which a layout slows a side.
func pairsOf(seed uint64, n int, change, luck float64, layout func(pair int) int) (p Paired) {
	noise := rand.New(rand.NewPCG(seed, 0))
	reading := func(side uint64, layout int, log float64) Reading {
		log += 0.03*noise.NormFloat64() - luck*float64(rand.New(rand.NewPCG(2*seed+side, uint64(layout))).IntN(2))
		return Reading{Log: log, Scaled: log, Known: true, Speed: log}
	}
	for i := range n {
		p = append(p, Pair{reading(0, layout(i), 0), reading(1, layout(i), change), layout(i)})
	}
	return p
}

func fresh(pair int) int { return pair + 1 }

func TestSignedRankCutMatchesTheTables(t *testing.T) {
	for n, want := range map[int]int{5: -1, 6: 0, 10: 8, 20: 52, 30: 137} {
		if got := signedRankCut(n, 0.025); got != want {
			t.Errorf("%d pairs: got %d, want %d", n, got, want)
		}
	}
}

func TestLookingOftenKeepsTheErrorRate(t *testing.T) {
	const gates, cells = 100, 8
	anyChange, wrong := Rule{Threshold: 1e-6, HigherIsBetter: true, CollapseFactor: 2}, 0
	for seed := range uint64(gates * cells) {
		if lookFrom(pairsOf(seed, 60, 0, 0, fresh), anyChange, 0, ErrorRate/cells, "").Verdict == Slower {
			wrong++
		}
	}
	if wrong > 8 {
		t.Errorf("%d of %d gates suspected unchanged code, even before confirming", wrong, gates)
	}
}

func TestALuckyLayoutIsNoChange(t *testing.T) {
	for name, c := range map[string]struct {
		layout func(int) int
		fooled bool
	}{
		"one that is not known": {func(int) int { return 0 }, true},
		"one":                   {func(int) int { return 1 }, false},
		"four in turn":          {func(i int) int { return 1 + i%4 }, false},
		"a fresh one each time": {fresh, false},
	} {
		changes := 0
		for seed := range uint64(120) {
			luck := []float64{0.15, 0.7, 1.5}[seed%3] // up to well past a collapse
			if InTurn(pairsOf(seed, 60, 0, luck, c.layout), speed, ErrorRate/8).Verdict.isChange() {
				changes++
			}
		}
		if c.fooled && changes < 40 || !c.fooled && changes > 1 {
			t.Errorf("%s: %d changes in 120 cells", name, changes)
		}
	}
}

func TestAChangeTakesManyLayoutsAndTheSameAFew(t *testing.T) {
	inTurn := func(i int) int { return 1 + i%4 }
	for _, c := range []struct {
		change float64
		layout func(int) int
		want   Verdict
	}{{-0.1, fresh, Slower}, {0.1, fresh, Faster}, {0, inTurn, Same}, {-0.1, inTurn, Inconclusive}, {0, func(int) int { return 1 }, Inconclusive}} {
		o := InTurn(pairsOf(1, 40, c.change, 0, c.layout), speed, ErrorRate/8)
		if o.Verdict != c.want || c.want == Inconclusive && o.Estimate.Gap.Kind != FewLayouts || math.Abs(o.Estimate.Center-c.change) > 0.03 {
			t.Errorf("a change of %v: %+v", c.change, o)
		}
	}
}

func TestASuspicionThatFreshPairsContradictIsNotNamed(t *testing.T) {
	found := pairsOf(1, 12, -0.3, 0, fresh)
	for change, doubtful := range map[float64]bool{0: false, -0.06: true} {
		later := pairsOf(2, 10, change, 0.2, func(i int) int { return 100 + i })
		for i := range later { // as many lucky as unlucky
			later[i].New.Log = later[i].Base.Log + change + 0.2*float64(i%2*2-1)
			later[i].New.Scaled = later[i].New.Log
		}
		if o := InTurn(append(found[:12:12], later...), speed, ErrorRate/8); o.Suspicion != Slower || o.Doubtful() != doubtful {
			t.Errorf("fresh pairs at %v: %+v", change, o)
		}
	}
}
