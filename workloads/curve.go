package workloads

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
)

// A curve is a distribution given by quantiles: straight between them, and level before the first and after the last.
// It is an array, so that a Distribution can be compared.
type curve struct {
	points [mostQuantiles + 2]point
	count  int
}

const mostQuantiles = 24

// A point's value is a multiple of the curve's mean.
type point struct{ share, value float64 }

// parse reads quantiles such as "p50=1us:p99=9us", and returns each with a colon before it.
func (c *curve) parse(text string) (canonical string, err error) {
	const example = "write quantiles:p50=1us:p99=9us:p100=1ms"
	var points []point
	spellings := map[point]string{}
	for field := range strings.SplitSeq(text, ":") {
		key, value, _ := strings.Cut(field, "=")
		digits, isPercentile := strings.CutPrefix(strings.TrimSpace(key), "p")
		percentile, err := units.ParseNumber(digits)
		if !isPercentile || err != nil || percentile < 0 || percentile > 100 {
			return "", fmt.Errorf("%q is no quantile from p0 to p100; %s", field, example)
		}
		time, err := parseWorkTime(value)
		if err != nil {
			return "", fmt.Errorf("quantile %s: %w", strings.TrimSpace(key), err)
		}
		p := point{percentile / 100, float64(time)}
		points, spellings[p] = append(points, p), ":p"+units.Number(percentile)+"="+units.Duration(time)
	}
	if len(points) > mostQuantiles {
		return "", fmt.Errorf("%d quantiles are past the limit of %d; keep fewer", len(points), mostQuantiles)
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.share, b.share) })
	for i, p := range points {
		if i > 0 && (p.share == points[i-1].share || p.value < points[i-1].value) {
			return "", fmt.Errorf("%s does not follow %s; give each quantile once, with times that never fall", spellings[p][1:], spellings[points[i-1]][1:])
		}
		canonical += spellings[p]
	}
	points = slices.Concat([]point{{0, points[0].value}}, points, []point{{1, points[len(points)-1].value}})
	mean := 0.0
	for i := 1; i < len(points); i++ {
		mean += area(points[i-1], points[i])
	}
	if mean == 0 {
		return "", errors.New("the quantiles are all 0; use fixed, and a time of 0")
	}
	for i := range points {
		points[i].value /= mean
	}
	c.count = copy(c.points[:], points)
	return canonical, nil
}

func area(from, to point) float64 { return (to.share - from.share) * (from.value + to.value) / 2 }

func (c *curve) at(share float64) float64 {
	for i := 1; i < c.count; i++ {
		if from, to := c.points[i-1], c.points[i]; share < to.share {
			return from.value + (to.value-from.value)*(share-from.share)/(to.share-from.share)
		}
	}
	return c.points[c.count-1].value
}

// rareShare is that of the fewest longest draws that take a tenth of all the time, or 0 if they are not rare.
func (c *curve) rareShare() float64 {
	const weighty, rare = 0.1, 0.01
	time := 0.0
	for i := c.count - 1; i > 0 && 1-c.points[i-1].share <= rare; i-- {
		time += area(c.points[i-1], c.points[i])
		if time >= weighty {
			return 1 - c.points[i-1].share
		}
	}
	return 0
}
