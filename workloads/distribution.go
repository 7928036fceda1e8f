package workloads

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/lockbench/lockbench/internal/units"
)

var distributions = []string{"fixed", "uniform", "exponential", "lognormal", "bimodal"}

// A Distribution varies a time. The zero value leaves it fixed.
type Distribution struct {
	shape string
	sigma float64       // lognormal
	long  time.Duration // bimodal; 0 means 100 times the usual time
	share float64       // bimodal
}

func (d *Distribution) parse(text string) (canonical string, err error) {
	*d = Distribution{sigma: 1, share: 0.01}
	d.shape, canonical, err = parseShape("distribution", text, distributions, map[string]map[string]option{
		"lognormal": {"sigma": numberOption(&d.sigma, 3)},
		"bimodal": {
			"long":  optionOf(&d.long, parseWorkTime, units.Duration),
			"share": optionOf(&d.share, units.ParseRatio, units.Number),
		},
	})
	return canonical, err
}

// IsFixed reports whether Draw always returns its argument.
func (d *Distribution) IsFixed() bool { return d.shape == "" || d.shape == "fixed" }

// Draw returns a time whose mean is base. For bimodal, base is the usual time,
// and the long ones come on top. No draw exceeds Longest.
func (d *Distribution) Draw(rng *rand.Rand, base time.Duration) time.Duration {
	factor := 1.0
	switch d.shape {
	case "uniform":
		factor = 2 * rng.Float64()
	case "exponential":
		factor = rng.ExpFloat64()
	case "lognormal":
		factor = math.Exp(d.sigma*rng.NormFloat64() - d.sigma*d.sigma/2)
	case "bimodal":
		if rng.Float64() < d.share {
			return d.longTime(base)
		}
	}
	return min(time.Duration(factor*float64(base)), d.Longest(base))
}

func (d *Distribution) longTime(base time.Duration) time.Duration {
	if d.long == 0 {
		return 100 * base
	}
	return d.long
}

// Longest bounds Draw, so that a long hold can be told from a hang.
func (d *Distribution) Longest(base time.Duration) time.Duration {
	switch d.shape {
	case "uniform":
		return 2 * base
	case "exponential":
		return 25 * base
	case "lognormal":
		return time.Duration(float64(base) * math.Exp(6*d.sigma-d.sigma*d.sigma/2))
	case "bimodal":
		return max(base, d.longTime(base))
	}
	return base
}
