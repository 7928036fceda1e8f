// Package shell handles command lines as text. The command, the gate and reports use it to repeat a command, or
// to print one that a reader can paste.
package shell

import (
	"regexp"
	"slices"
	"strings"
)

var shellSafe = regexp.MustCompile(`^[\w%+,./:=@-]+$`)

// Command joins words so that a POSIX shell splits them the same way.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !shellSafe.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// WithoutFlags removes flags that take a value, written with a space or with "=".
func WithoutFlags(args []string, flags ...string) (kept []string) {
	for i := 0; i < len(args); i++ {
		switch name, _, joined := strings.Cut(args[i], "="); {
		case !slices.Contains(flags, name):
			kept = append(kept, args[i])
		case !joined:
			i++
		}
	}
	return kept
}
