package results

import (
	"math"
	"math/rand/v2"
	"testing"
)

// statesOf returns the states that a run of 200 trials announces. trip is given how far the run has come, from 0 to 1.
func statesOf(seed uint64, scatter float64, trip func(progress float64) float64) []Level {
	rng := rand.New(rand.NewPCG(seed, 0))
	trials := make([]Trial, 200)
	for i := range trials {
		ns := trip(float64(i)/float64(len(trials))) * math.Exp(scatter*rng.NormFloat64())
		if rng.IntN(100) == 0 { // an interrupted reading
			ns *= 1 + 9*rng.Float64()
		}
		trials[i].Machine.After.RoundTripNS = ns
	}
	return ConditionsOf(trials).RoundTrips
}

func TestEachTrueStateIsFoundOnce(t *testing.T) {
	for _, c := range []struct {
		name    string
		scatter float64   // 0.17 is that of a virtual machine: from 60 ns to 120 ns
		parts   []float64 // the true round trip in equal parts of the run
		want    []float64
	}{
		{"one narrow", 0.02, []float64{85}, []float64{85}},
		{"one wide", 0.17, []float64{85}, []float64{85}},
		{"two", 0.17, []float64{85, 480}, []float64{85, 480}},
		{"two, one of them brief", 0.17, []float64{85, 85, 85, 480, 85, 85, 85, 85}, []float64{85, 480}},
		{"two near ones", 0.04, []float64{100, 160}, []float64{100, 160}},
		{"three", 0.12, []float64{200, 85, 480}, []float64{85, 200, 480}},
	} {
		var wrong [][]Level
		for seed := range uint64(100) {
			got := statesOf(seed, c.scatter, func(progress float64) float64 { return c.parts[int(progress*float64(len(c.parts)))] })
			right := len(got) == len(c.want)
			for i := 0; right && i < len(got); i++ {
				right = math.Abs(math.Log(got[i].MedianNS/c.want[i])) < 0.15
			}
			if !right {
				wrong = append(wrong, got)
			}
		}
		if len(wrong) > 1 { // the few readings of a brief state can fall into two heaps by chance
			t.Errorf("%s: %d runs of 100 miss %v, as in %+v", c.name, len(wrong), c.want, wrong[0])
		}
	}
}

// A wide drift must not be one state, or a stored gate would compare trials from its two ends.
func TestADriftIsOneStateUnlessItIsWide(t *testing.T) {
	for _, c := range []struct {
		factor       float64
		fewest, most int
	}{{1.3, 1, 1}, {1.8, 1, 1}, {4, 2, 4}} {
		for seed := range uint64(100) {
			got := statesOf(seed, 0.04, func(progress float64) float64 { return 100 * math.Pow(c.factor, progress) })
			if len(got) < c.fewest || len(got) > c.most {
				t.Errorf("a drift of %v times, seed %d: %+v", c.factor, seed, got)
			}
		}
	}
}

// In this run the fast state scatters from 70 ns to 120 ns, and the slow one from 400 ns to 700 ns.
func TestARealRunHasTwoStates(t *testing.T) {
	run, err := Open("baselines/four-locks.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	if got := ConditionsOf(run.Trials).RoundTrips; len(got) != 2 || got[0].HighNS > 130 || got[1].LowNS < 380 {
		t.Errorf("%+v", got)
	}
}

func TestStrayReadingsAreNoState(t *testing.T) {
	for before, want := range map[float64]int{120: 1, 200: 2} {
		trials := make([]Trial, 100)
		for i := range trials {
			state := &trials[i].Machine
			state.Before.RoundTripNS, state.After.RoundTripNS = 120, 120
			if i < 10 {
				state.Before.RoundTripNS, state.After.RoundTripNS = before, 200
			}
		}
		if got := ConditionsOf(trials).RoundTrips; len(got) != want {
			t.Errorf("after %v ns: %+v", before, got)
		}
	}
}
