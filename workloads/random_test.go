package workloads

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const draws = 200_000

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// distance is the largest gap between the samples' distribution and a CDF.
func distance(samples []float64, cdf func(float64) float64) (largest float64) {
	slices.Sort(samples)
	for i, x := range samples {
		if i+1 == len(samples) || samples[i+1] != x {
			largest = max(largest, math.Abs(cdf(x)-float64(i+1)/float64(len(samples))))
		}
	}
	return largest
}

func TestDistributionsHaveTheirShape(t *testing.T) {
	const base = 1e6
	steps := func(long, share float64) func(float64) float64 {
		return func(x float64) float64 { return map[float64]float64{base: 1 - share, long: 1}[x] }
	}
	cdfs := map[string]func(float64) float64{
		"fixed":                     func(x float64) float64 { return map[float64]float64{base: 1}[x] },
		"uniform":                   distuv.Uniform{Max: 2 * base}.CDF,
		"exponential":               distuv.Exponential{Rate: 1 / base}.CDF,
		"lognormal:sigma=0.5":       distuv.LogNormal{Mu: math.Log(base) - 0.125, Sigma: 0.5}.CDF,
		"bimodal":                   steps(100*base, 0.01),
		"bimodal:long=1s:share=20%": steps(1e9, 0.2),
	}
	for text := range cdfs {
		var d Distribution
		_, err := d.parse(text)
		if err != nil {
			t.Fatal(err)
		}
		samples, rng := make([]float64, draws), seeded()
		for i := range samples {
			samples[i] = float64(d.Draw(rng, base))
		}
		for other, cdf := range cdfs {
			if gap := distance(samples, cdf); gap < 0.005 != (other == text) {
				t.Errorf("%s is %.4f away from %s", text, gap, other)
			}
		}
	}
}

func TestKeysHaveTheirPopularity(t *testing.T) {
	const keys = 100
	for text, weight := range map[string]func(key float64) float64{
		"uniform":                     func(float64) float64 { return 1 },
		"zipf":                        func(key float64) float64 { return math.Pow(key+1, -0.99) },
		"zipf:2":                      func(key float64) float64 { return math.Pow(key+1, -2) },
		"hot-spot:keys=20%:share=80%": func(key float64) float64 { return map[bool]float64{true: 16, false: 1}[key < 20] },
	} {
		var d KeyDistribution
		_, err := d.parse(text)
		if err != nil {
			t.Fatal(err)
		}
		var below [keys + 1]float64
		for key := range keys {
			below[key+1] = below[key] + weight(float64(key))
		}
		samples, picker, rng := make([]float64, draws), d.Picker(keys), seeded()
		for i := range samples {
			samples[i] = float64(picker.Pick(rng))
		}
		if gap := distance(samples, func(key float64) float64 { return below[int(key)+1] / below[keys] }); gap > 0.005 {
			t.Errorf("%s is %.4f away from its shape", text, gap)
		}
	}
}

func TestArrivalsHaveTheirRateAndSpread(t *testing.T) {
	for text, variation := range map[string]float64{"constant": 0, "poisson": 1, "bursty:size=5": 3} {
		g := Group{Rate: 1e6}
		_, err := g.Arrival.parse(text)
		if err != nil {
			t.Fatal(err)
		}
		gaps, schedule := make([]float64, draws), g.Schedule(1, 4, 0, seeded())
		for i := range gaps {
			before := schedule.Due
			schedule.Advance()
			gaps[i] = schedule.Due - before
		}
		if mean, deviation := stat.MeanStdDev(gaps, nil); math.Abs(mean/4000-1) > 0.02 || math.Abs(deviation/mean-variation) > 0.05 {
			t.Errorf("%s: gaps of %.0f ± %.0f ns", text, mean, deviation)
		}
	}
}
