package units

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Round keeps the given number of significant digits.
func Round(value float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	if err != nil {
		return value
	}
	return rounded
}

// Number prints a value exactly and without an exponent.
func Number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// Duration prints a duration exactly, in ASCII, so that it can be typed back.
func Duration(d time.Duration) string {
	if d == 0 {
		return "0"
	}
	return strings.Replace(d.String(), "µ", "u", 1)
}

// Count prints three significant digits: 950, 12.5k, 2M.
func Count(value float64) string { return scaled(value, "", "k", "M", "G", "T") }

// Nanos prints three significant digits of a time: 250 ns, 10 µs.
func Nanos(ns float64) string {
	if ns >= 1 && ns < 100 {
		ns = math.Round(ns*10) / 10
	}
	return scaled(ns, " ns", " µs", " ms", " s")
}

func scaled(value float64, suffixes ...string) string {
	value = Round(value, 3)
	for len(suffixes) > 1 && math.Abs(value) >= 1000 {
		value, suffixes = value/1000, suffixes[1:]
	}
	return Number(Round(value, 3)) + suffixes[0]
}

// Percent prints a share to three significant digits: 95%, 0.5%.
func Percent(share float64) string { return Number(Round(share*100, 3)) + "%" }

// Change prints a relative change with its sign: +3.1%.
func Change(change float64) string { return fmt.Sprintf("%+.1f%%", change*100) }

// Times prints a ratio: 0.85×, 12.5×.
func Times(ratio float64) string {
	if ratio >= 0.1 && ratio < 10 {
		return fmt.Sprintf("%.2f×", ratio)
	}
	return Number(Round(ratio, 3)) + "×"
}

// Plural prints a count and its noun: 1 trial, 2 trials.
func Plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}

// List joins words as a sentence would: a, b and c.
func List(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " and " + words[len(words)-1]
}

// ListFirst is List for the first words, and counts the rest: a, b and 3 more.
func ListFirst(words []string, most int) string {
	if len(words) > most {
		words = append(slices.Clone(words[:most]), fmt.Sprint(len(words)-most, " more"))
	}
	return List(words)
}

// PluralRange is Plural for counts that vary: 3–10 trials.
func PluralRange(fewest, most int, noun string) string {
	if fewest == most {
		return Plural(most, noun)
	}
	return fmt.Sprintf("%d–%d %ss", fewest, most, noun)
}
