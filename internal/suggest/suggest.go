// Package suggest words the error for a name that is not known.
package suggest

import (
	"fmt"
	"strings"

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
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, name, nearest)
	}
	return fmt.Errorf("unknown %s %q; choose from %s", kind, name, strings.Join(valid, ", "))
}
