package units

import (
	"fmt"
	"strings"
	"testing"
)

func outcome[T any](value T, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(value)
}

func TestParseAndFormat(t *testing.T) {
	for _, test := range [][2]string{
		{outcome(ParseDuration(" 250 ns")), "250ns"},
		{outcome(ParseDuration("1.5μs")), "1.5µs"},
		{outcome(ParseDuration("0")), "0s"},
		{outcome(ParseDuration("250")), "write 250ns, 250us"},
		{outcome(ParseDuration("-1us")), "negative"},
		{outcome(ParseDuration("0.1ns")), "below a nanosecond"},
		{outcome(ParseRatio("95 %")), "0.95"},
		{outcome(ParseRatio("95")), "write 95% or 0.95"},
		{outcome(ParseRatio("NaN")), "not a ratio"},
		{outcome(ParseCount("1.1k", 0, 1e6)), "1100"},
		{outcome(ParseCount("1.024", 0, 1e6)), "ambiguous"},
		{outcome(ParseCount("2m", 0, 1e9)), "not a whole number"},
		{outcome(ParseCount("1e300", 0, 9)), "at most 9"},
		{Count(999_600), "1M"},
		{Nanos(10_000), "10 µs"},
		{Change(-0.031), "-3.1%"},
		{List([]string{"a", "b", "c"}), "a, b and c"},
	} {
		if got, want := test[0], test[1]; got != want && (len(want) < 8 || !strings.Contains(got, want)) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestListFirstCountsTheRestAndKeepsItsInput(t *testing.T) {
	words := []string{"a", "b", "c", "d"}
	for count, want := range []string{"", "a", "a and b", "a, b and 1 more", "a, b and 2 more"} {
		got := ListFirst(words[:count], 2)
		if got != want {
			t.Errorf("%d words: got %q, want %q", count, got, want)
		}
	}
	if words[2] != "c" {
		t.Errorf("the words became %q", words)
	}
}
