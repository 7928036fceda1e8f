package workloads

import (
	"math/rand/v2"
	"strconv"

	"github.com/lockbench/lockbench/internal/text/units"
)

var arrivals = []string{"poisson", "constant", "bursty"}

// An Arrival says how an open loop spaces its operations.
type Arrival struct {
	shape string
	size  int // of a burst
}

func (a *Arrival) parse(text string) (canonical string, err error) {
	*a = Arrival{size: 16}
	parseSize := func(text string) (int, error) { return units.ParseCount(text, 1, 1<<20) }
	a.shape, canonical, err = parseShape("arrival", text, arrivals, map[string]map[string]option{
		"bursty": {"size": optionOf(&a.size, parseSize, strconv.Itoa)},
	})
	return canonical, err
}

// Burst returns how many of a stream's operations fall due at once.
func (a Arrival) Burst() int {
	if a.shape == "bursty" {
		return a.size
	}
	return 1
}

// A Schedule is the times at which one stream's operations fall due. It never
// depends on how fast they are served.
type Schedule struct {
	// Due is the time of the next operation, in nanoseconds.
	Due float64
	// Gap is the mean time between this stream's operations.
	Gap float64

	arrival Arrival
	rng     *rand.Rand
	inBurst int
}

// Schedule returns one of the streams among which g's rate is split, from the time start.
//
// Poisson streams draw independently, which sums to a Poisson stream. Constant
// ones take turns. Bursts come at Poisson times and hit all streams together,
// so for them rng must start alike in each.
func (g *Group) Schedule(stream, streams int, start float64, rng *rand.Rand) Schedule {
	s := Schedule{Due: start, Gap: 1e9 * float64(streams) / g.Rate, arrival: g.Arrival, rng: rng}
	if g.Arrival.shape == "constant" {
		s.Due += s.Gap * float64(stream) / float64(streams)
	} else {
		s.Advance()
	}
	return s
}

// Advance moves Due on to the following operation.
func (s *Schedule) Advance() {
	switch {
	case s.arrival.shape == "constant":
		s.Due += s.Gap
	case s.inBurst > 0:
		s.inBurst--
	default:
		s.inBurst = s.arrival.Burst() - 1
		s.Due += s.rng.ExpFloat64() * s.Gap * float64(s.arrival.Burst())
	}
}
