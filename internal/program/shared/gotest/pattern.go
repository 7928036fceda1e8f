package gotest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Pattern chooses benchmarks as `go test -bench` does: it has alternatives, each
// with an expression for every level of a name.
type Pattern struct {
	text         string
	alternatives [][]*regexp.Regexp
}

// ParsePattern checks every expression in text.
func ParsePattern(text string) (Pattern, error) {
	p := Pattern{text: text}
	for _, alternative := range splitOutsideBrackets(text, '|') {
		var levels []*regexp.Regexp
		for _, expression := range splitOutsideBrackets(alternative, '/') {
			level, err := regexp.Compile(strings.ReplaceAll(expression, " ", "_")) // as in names
			if err != nil {
				return p, fmt.Errorf("%q is not a pattern (%w); put a backslash before a sign that is part of a name", text, err)
			}
			levels = append(levels, level)
		}
		p.alternatives = append(p.alternatives, levels)
	}
	return p, nil
}

// PatternOf matches some names, and what is below them.
func PatternOf(names []string) (Pattern, error) {
	var alternatives []string
	for _, name := range names {
		alternatives = append(alternatives, exactly(name))
	}
	return ParsePattern(strings.Join(slices.Compact(alternatives), "|"))
}

func (p Pattern) String() string { return p.text }

// Enters reports whether the pattern runs a benchmark, if only to look at its sub-benchmarks.
func (p Pattern) Enters(name string) bool {
	parts := strings.Split(name, "/")
	return slices.ContainsFunc(p.alternatives, func(levels []*regexp.Regexp) bool {
		for i := range min(len(levels), len(parts)) {
			if !levels[i].MatchString(parts[i]) {
				return false
			}
		}
		return true
	})
}

// Unnarrowed matches every sub-benchmark of the functions that p enters.
func (p Pattern) Unnarrowed() Pattern {
	var wide Pattern
	var tops []string
	for _, levels := range p.alternatives {
		tops, wide.alternatives = append(tops, levels[0].String()), append(wide.alternatives, levels[:1])
	}
	wide.text = strings.Join(tops, "|")
	return wide
}

func splitOutsideBrackets(text string, separator byte) (parts []string) {
	start, classes, groups := 0, 0, 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '[':
			classes++
		case c == ']':
			classes = max(classes-1, 0)
		case classes > 0:
		case c == '(':
			groups++
		case c == ')':
			groups--
		case c == separator && groups == 0:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}

// exactly is the pattern of one name, and of all that is below it.
func exactly(name string) string {
	levels := strings.Split(name, "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	return strings.Join(levels, "/")
}

// below is the pattern of all that is below a name, as b.Run("a/b") is below b.Run("a").
func below(name string) string { return exactly(name) + "/.*" }
