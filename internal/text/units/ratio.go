package units

import (
	"fmt"
	"math"
)

// A Quantity has the words in which two of its values are compared.
type Quantity struct{ same, more, timesMore, less phrase }

// A phrase stands alone, or is linked to what it compares with.
type phrase struct{ words, link string }

// The quantities. Size serves times and costs.
var (
	Speed = Quantity{phrase{"as fast", "as"}, phrase{"faster", "than"}, phrase{"as fast", "as"}, phrase{"slower", "than"}}
	Size  = Quantity{phrase{"the same", "as"}, phrase{"higher", "than"}, phrase{"higher", "than"}, phrase{"lower", "than"}}
)

// Ratio writes a positive ratio as people say it: 25× lower, 1.80× as fast, 12% slower.
// If other is not empty, it names what the ratio is to: 12% slower than mutex.
func Ratio(ratio float64, of Quantity, other string) string {
	percent := math.Round(100 * (ratio - 1))
	amount, said := "", of.same
	switch {
	case percent >= 50:
		amount, said = factor(ratio)+" ", of.timesMore
	case percent > 0:
		amount, said = fmt.Sprintf("%.0f%% ", percent), of.more
	case percent <= -50:
		amount, said = factor(1/ratio)+" ", of.less
	case percent < 0:
		amount, said = fmt.Sprintf("%.0f%% ", -percent), of.less
	}
	if other == "" {
		return amount + said.words
	}
	return amount + said.words + " " + said.link + " " + other
}

// factor has the digits of a table's column while they matter.
func factor(times float64) string {
	if Round(times, 3) < 10 {
		return Times(times)
	}
	return Number(math.Round(Round(times, 3))) + "×"
}
