package workloads

import (
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/text/units"
)

var distributions = []string{"fixed", "uniform", "exponential", "lognormal", "bimodal", "quantiles"}

// A Distribution varies a time. The zero value leaves it fixed.
type Distribution struct {
	shape string
	sigma float64       // lognormal
	long  time.Duration // bimodal; 0 means 100 times the usual time
	share float64       // bimodal
	curve curve         // quantiles
}

func (d *Distribution) parse(text string) (canonical string, err error) {
	*d = Distribution{sigma: 1, share: 0.01}
	name, points, _ := strings.Cut(strings.ToLower(text), ":")
	if strings.TrimSpace(name) == "quantiles" {
		d.shape = "quantiles"
		canonical, err = d.curve.parse(points)
		return d.shape + canonical, err
	}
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
	return d.Quantile(rng.Float64(), base)
}

// Quantile returns the time that a share of the draws, from 0 to 1, come before.
// For bimodal, the usual time comes first even if it is the longer.
func (d *Distribution) Quantile(share float64, base time.Duration) time.Duration {
	factor := 1.0
	switch d.shape {
	case "uniform":
		factor = 2 * share
	case "exponential":
		factor = -math.Log1p(-share)
	case "lognormal":
		deviations := min(max(math.Sqrt2*math.Erfinv(2*share-1), -10), 10)
		factor = math.Exp(d.sigma*deviations - d.sigma*d.sigma/2)
	case "quantiles":
		factor = d.curve.at(share)
	case "bimodal":
		if d.share > 0 && share >= 1-d.share {
			return d.longTime(base)
		}
	}
	const pastLongest = 1e9 // keeps the product finite
	return time.Duration(min(min(factor, pastLongest)*float64(base), float64(d.Longest(base))))
}

// Mean returns the mean of the draws.
func (d *Distribution) Mean(base time.Duration) time.Duration {
	if d.shape != "bimodal" {
		return base
	}
	return time.Duration((1-d.share)*float64(base) + d.share*float64(d.longTime(base)))
}

// Rare describes the few long draws without which a sample misleads: their share,
// which is 0 if there are none, and the least that they take.
func (d *Distribution) Rare(base time.Duration) (share float64, long time.Duration) {
	switch {
	case d.shape == "bimodal" && d.longTime(base) > base:
		return d.share, d.longTime(base)
	case d.shape == "quantiles" && base > 0:
		share = d.curve.rareShare()
		return share, d.Quantile(1-share, base)
	case d.shape == "lognormal" && base > 0: // half of all the time is in draws past sigma deviations
		share = math.Erfc(d.sigma/math.Sqrt2) / 2
		return share, d.Quantile(1-share, base)
	}
	return 0, 0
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
	case "quantiles":
		return time.Duration(min(float64(base)*d.curve.at(1), float64(time.Hour)))
	case "bimodal":
		return max(base, d.longTime(base))
	}
	return base
}
