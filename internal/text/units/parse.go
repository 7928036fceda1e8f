// Package units parses and prints durations, counts and ratios as people write them. It serves both ends of the
// flow: the flags and files that make a plan, and the figures in tables, plots and reports.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	decimal        = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	durationSigns  = strings.NewReplacer("µ", "u", "μ", "u")
	trailingUnit   = regexp.MustCompile(`^([\d.]+)\s+([a-zA-Zµμ]+|%)$`)
	countSuffixes  = map[string]float64{"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
	thousandsGroup = regexp.MustCompile(`^([1-9]\d{0,2}\.\d{3}|0\d\d)$`) // 1.024, or the tail of 1,024
)

// tidy removes the space around a value and between its number and its unit.
func tidy(text string) string {
	return trailingUnit.ReplaceAllString(strings.Join(strings.Fields(text), " "), "$1$2")
}

// ParseNumber reads a finite decimal number.
func ParseNumber(text string) (float64, error) {
	text = tidy(text)
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !decimal.MatchString(text) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	if value == 0 {
		return 0, nil // not -0
	}
	return value, nil
}

// ParseDuration reads a duration that is not negative. Only 0 may lack a unit.
func ParseDuration(text string) (time.Duration, error) {
	text = tidy(text)
	if number, err := ParseNumber(text); err == nil {
		if number == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("%q has no unit; write %[2]sns, %[2]sus, %[2]sms or %[2]ss", text, strings.TrimPrefix(text, "-"))
	}
	duration, err := time.ParseDuration(durationSigns.Replace(strings.ToLower(text)))
	switch {
	case err != nil:
		return 0, fmt.Errorf("%q is not a duration; write it like 250ns, 1.5us, 20ms or 2s", text)
	case duration < 0:
		return 0, fmt.Errorf("%q is negative; use 0 or more", text)
	case duration == 0 && strings.ContainsAny(text, "123456789"):
		return 0, fmt.Errorf("%q is below a nanosecond; use 0 or at least 1ns", text)
	}
	return duration, nil
}

// ParseRatio reads a share written as 0.95 or 95%.
func ParseRatio(text string) (float64, error) {
	text = tidy(text)
	digits, percent := strings.CutSuffix(text, "%")
	value, err := ParseNumber(digits)
	if err != nil {
		return 0, fmt.Errorf("%q is not a ratio; write it like 0.95 or 95%%", text)
	}
	if percent {
		value = Round(value/100, 12)
	} else if value > 1 && value <= 100 {
		return 0, fmt.Errorf("%q is above 1; write %s%% or %s", text, text, Number(Round(value/100, 12)))
	}
	if value < 0 || value > 1 {
		return 0, fmt.Errorf("%q is out of range; use 0 to 1, or 0%% to 100%%", text)
	}
	return value, nil
}

// ParseCount reads a whole number from least to most, such as 64, 10_000 or 1.5M.
func ParseCount(text string, least, most int) (int, error) {
	text = tidy(text)
	if thousandsGroup.MatchString(text) {
		return 0, fmt.Errorf("%q is ambiguous; write a whole number without separators, such as 1024", text)
	}
	digits, scale := strings.ReplaceAll(text, "_", ""), 1.0
	for suffix, factor := range countSuffixes {
		if rest, ok := strings.CutSuffix(digits, suffix); ok && scale == 1 {
			digits, scale = rest, factor
		}
	}
	value, err := ParseNumber(digits)
	value = Round(value*scale, 15)
	switch {
	case err != nil || value != math.Trunc(value):
		return 0, fmt.Errorf("%q is not a whole number; write it like 64, 200k or 2M", text)
	case value < float64(least):
		return 0, fmt.Errorf("%s is too small; use at least %d", text, least)
	case value > float64(most):
		return 0, fmt.Errorf("%s is past the limit; use at most %d", text, most)
	}
	return int(value), nil
}

// Magnitude reads any value that Number or Duration prints, and the 2 of "2x",
// so that it can be sorted or put on an axis. Durations are in nanoseconds.
func Magnitude(text string) (float64, bool) {
	if value, err := strconv.ParseFloat(strings.TrimSuffix(text, "x"), 64); err == nil {
		return value, !math.IsNaN(value) && !math.IsInf(value, 0)
	}
	duration, err := time.ParseDuration(text)
	return float64(duration), err == nil
}
