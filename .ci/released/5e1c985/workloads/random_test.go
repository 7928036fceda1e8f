package workloads_test

import (
	"math"
	"math/rand/v2"
	"slices"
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
