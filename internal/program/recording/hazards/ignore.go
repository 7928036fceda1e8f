package hazards

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/lockbench/lockbench/internal/files/textfile"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/names"
)

// A Rule accepts the hazards that have exactly some locks. It is a line of an --ignore file.
type Rule struct {
	line  int
	kind  recfile.Kind // empty for any
	locks []string
}

// Rule is the line that accepts a hazard.
func (h *Hazard) Rule() string { return string(h.Kind) + " " + strings.Join(h.Locks, " ") }

func namesIn(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(",;\"'\u200b\ufeff“”‘’", r)
	})
}

// ReadRules reads an --ignore file.
func ReadRules(path string) ([]Rule, error) {
	text, err := textfile.ReadFile(path, 1<<20)
	if err != nil {
		return nil, err
	}
	rules, err := parseRules(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return rules, nil
}

func parseRules(text string) (rules []Rule, err error) {
	var kinds []string
	for _, kind := range recfile.Kinds() {
		kinds = append(kinds, string(kind))
	}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		rule := Rule{line: i + 1, locks: namesIn(line)}
		if comment := slices.IndexFunc(rule.locks, func(word string) bool { return word[0] == '#' }); comment >= 0 { // a name may have one inside
			rule.locks = rule.locks[:comment]
		}
		if len(rule.locks) == 0 {
			continue
		}
		if first := names.Spell(strings.TrimSuffix(rule.locks[0], ":"), kinds); slices.Contains(kinds, first) {
			rule.kind, rule.locks = recfile.Kind(first), rule.locks[1:]
		}
		if len(rule.locks) == 0 {
			return nil, fmt.Errorf("%d: name the locks after the kind, as in \"order bank.accounts bank.journal\"", rule.line)
		}
		if at := slices.IndexFunc(rule.locks, func(name string) bool { return !strings.ContainsAny(name, ".@") }); at >= 0 {
			return nil, fmt.Errorf("%d: %q is no lock's name, and no kind (%s); write a lock as the report does, as in bank.Account.mu, and begin a comment with #",
				rule.line, rule.locks[at], strings.Join(kinds, ", "))
		}
		rules = append(rules, rule)
	}
	return rules, nil
}

// accepts lets a name lack its start, as --lock does.
func (r Rule) accepts(h *Hazard) bool {
	isNameOf := func(name, lock string) bool {
		return slices.ContainsFunc(strings.Split(lock, ","), func(full string) bool { return strings.HasSuffix("."+full, "."+name) })
	}
	unnamed := slices.ContainsFunc(h.Locks, func(lock string) bool {
		return !slices.ContainsFunc(r.locks, func(name string) bool { return isNameOf(name, lock) })
	})
	spare := slices.ContainsFunc(r.locks, func(name string) bool {
		return !slices.ContainsFunc(h.Locks, func(lock string) bool { return isNameOf(name, lock) })
	})
	return (r.kind == "" || r.kind == h.Kind) && !unnamed && !spare
}

// Ignore moves the hazards that some rule accepts, and notes the rules that accept none.
func (r *Report) Ignore(rules []Rule) {
	var idle []string
	for _, rule := range rules {
		if !slices.ContainsFunc(r.Hazards, rule.accepts) {
			idle = append(idle, fmt.Sprint(rule.line))
		}
	}
	kept := []*Hazard{}
	for _, h := range r.Hazards {
		if slices.ContainsFunc(rules, func(rule Rule) bool { return rule.accepts(h) }) {
			r.Ignored = append(r.Ignored, h)
			continue
		}
		kept = append(kept, h)
	}
	r.Hazards = kept
	if len(idle) > 0 {
		r.Notes = append(r.Notes, "These lines of the --ignore file match no hazard of this run: "+someOf(idle)+".")
	}
}
