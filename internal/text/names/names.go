// Package names checks the names that users type. Whatever reads a flag or a file, for a plan or for a plot,
// gets from it the name that was meant, or an error that suggests one.
package names

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Unknown reports that name is not a known kind of thing, and offers the
// nearest valid name, or all of them when none is near.
func Unknown(kind, name string, valid []string) error {
	const longestCompared = 100
	typed := strings.ToLower(name[:min(len(name), longestCompared)])
	nearest, least := "", len(typed)/2+1
	for _, candidate := range valid {
		distance := levenshtein.ComputeDistance(typed, strings.ToLower(candidate))
		if len(typed) > 2 && strings.HasPrefix(candidate, typed) {
			distance = min(distance, 2)
		}
		if distance < least || distance == least && nearest == "" {
			nearest, least = candidate, distance
		}
	}
	if nearest != "" && typed != "" {
		return &UnknownError{fmt.Sprintf("unknown %s %q; did you mean %q?", kind, name, nearest)}
	}
	return &UnknownError{fmt.Sprintf("unknown %s %q; choose from %s", kind, name, strings.Join(valid, ", "))}
}

// An UnknownError is what Unknown returns.
type UnknownError struct{ text string }

func (e *UnknownError) Error() string { return e.text }

// Spell returns the one valid name that differs from name in letter case at most, or else name.
func Spell(name string, valid []string) string {
	alike := slices.DeleteFunc(slices.Clone(valid), func(v string) bool { return !strings.EqualFold(v, name) })
	if len(alike) == 1 {
		return alike[0]
	}
	return name
}

// Clean replaces all but letters, digits and the given signs by underscores.
func Clean(name, signs string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) || strings.ContainsRune(signs, r) {
			return r
		}
		return '_'
	}, name)
}

// Valid reports whether name is 1 to 64 letters, digits and signs, and starts with no sign.
func Valid(name, signs string) bool {
	return name != "" && utf8.RuneCountInString(name) <= 64 && Clean(name, signs) == name && !strings.ContainsRune(signs, rune(name[0]))
}
