package hazards

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// fileOf reads nests such as "a rb c": c is taken while a is held, and b for reading.
// A name that ends with ! is of set-up, one with ? is vague, and one with = is the instance that is taken.
func fileOf(nests ...string) *recfile.File {
	file := &recfile.File{Complete: true, Nesting: new(recfile.Nesting)}
	for i, nest := range nests {
		var takes []recfile.Take
		for j, word := range strings.Fields(nest) {
			name, read := strings.CutPrefix(strings.TrimRight(word, "!?="), "r")
			takes = append(takes, recfile.Take{
				Lock: "p." + name, Read: read, SetUp: strings.Contains(word, "!"), Vague: strings.Contains(word, "?"), Same: strings.Contains(word, "="),
				Trace: recfile.Trace{Stack: []recfile.Frame{{Function: "p.f", File: "/repo/p/p.go", Line: 10*i + j}}},
			})
		}
		last := len(takes) - 1
		file.Nesting.Nests = append(file.Nesting.Nests, recfile.Nest{Taken: takes[last], Held: takes[:last]})
	}
	return file
}

func rulesOf(found []*Hazard) string {
	var rules []string
	for _, h := range found {
		rules = append(rules, strings.ReplaceAll(h.Rule(), "p.", "")+strings.Repeat("!", count(h.SetUp)))
	}
	return strings.Join(rules, "; ")
}

func TestOrders(t *testing.T) {
	for nests, want := range map[string]string{
		"a b, b a":            "order a b",
		"a b, a b, b a, b a":  "order a b",
		"a b, b c, c d, d a":  "order a b c d",
		"a b, b a, a c, c b":  "order a b",
		"a b, b a, c d, d c":  "order a b; order c d",
		"a b, b c, a c":       "",
		"g a b, g b a":        "",
		"g a b, g b a, b a":   "order a b",
		"rg a b, rg b a":      "order a b",
		"rg a b, g b a":       "",
		"g? a b, g? b a":      "order a b",
		"g a b, b c, g c a":   "",
		"a? b, b a?":          "",
		"a a":                 "",
		"a b, a b a":          "",
		"ra rb, rb ra":        "",
		"ra rb, rb ra, a":     "",
		"ra rb, rb ra, a, b":  "order a b",
		"ra b, b ra, a":       "order a b",
		"ra= ra":              "",
		"ra= ra, a":           "recursive-read a",
		"ra b, ra= b ra, a":   "recursive-read a",
		"g ra= ra, g a":       "",
		"ra= ra, a!":          "recursive-read a!",
		"a! b, b a, c d, d c": "order c d; order a b!",
		"a! b, a b, b a":      "order a b",
		"a! b, b a, a c, c b": "order a b c; order a b!",
	} {
		if got := rulesOf(Find(fileOf(strings.Split(nests, ",")...)).Hazards); got != want {
			t.Errorf("%s: %q, want %q", nests, got, want)
		}
	}
}

func TestALongRingIsFoundAndADenseKnotEnds(t *testing.T) {
	var ring, knot []string
	for i := range 150 {
		ring = append(ring, fmt.Sprintf("l%d l%d", i, (i+1)%150))
	}
	for i := range 40 * 40 {
		knot = append(knot, fmt.Sprintf("rl%d rl%d", i/40, i%40))
	}
	if found := Find(fileOf(ring...)).Hazards; len(found) != 1 || len(found[0].Locks) != 150 {
		t.Error(rulesOf(found))
	}
	if report := Find(fileOf(knot...)); len(report.Hazards) > 0 {
		t.Error(report.Text())
	}
}

func TestALineThatOthersReleaseIsInNoOrderAndIsNamed(t *testing.T) {
	file := fileOf("a b", "b a")
	file.Nesting.Handed = file.Nesting.Nests[0].Held[0].Stack
	if report := Find(file); len(report.Hazards) > 0 || !strings.Contains(report.Text(), "p.go:0 is released by other") {
		t.Error(report.Text())
	}
}

func TestALockOfEachCallerGuardsNothingThatTheyShare(t *testing.T) {
	file := fileOf("g a b", "g b a")
	first, second := &file.Nesting.Nests[0], &file.Nesting.Nests[1]
	first.Held[0].Instance = 1
	if got := rulesOf(Find(file).Hazards); got != "order a b" {
		t.Error(got)
	}
	second.Held[1].Instance, second.Taken.Instance = 2, 3
	if got := rulesOf(Find(file).Hazards); got != "" {
		t.Error(got)
	}
}

func TestOtherLinesOfAnOrderAreListed(t *testing.T) {
	if text := Find(fileOf("a b", "a b", "a b", "b a", "b a")).Hazards[0].Advice(); !strings.Contains(text, "p.b comes before p.a also at p.go:40 then p.go:41") {
		t.Error(text)
	}
}

func TestIgnore(t *testing.T) {
	for text, want := range map[string]string{
		"p.a p.b":                       "order a c",
		"\r\n Order: p.b, p.a # ok\r\n": "order a c",
		"p.a p.b\rp.a\tp.c":             "",
		"relock p.a p.b":                "order a b; order a c",
		"p.a":                           "order a b; order a c",
		"p.a p.b#2 #p.c":                "order a b; order a c",
		"p.a p.b p.c":                   "order a b; order a c",
	} {
		rules, err := parseRules(text)
		report := Find(fileOf("a b", "b a", "a c", "c a"))
		report.Ignore(rules)
		if got := rulesOf(report.Hazards); err != nil || got != want || len(report.Hazards)+len(report.Ignored) != 2 {
			t.Errorf("%q leaves %q, want %q (%v)", text, got, want, err)
		}
	}
	for _, text := range []string{"\norder", "\noder p.a p.b"} {
		_, err := parseRules(text)
		if err == nil || !strings.HasPrefix(err.Error(), "2: ") {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	file := fileOf("a b", "b a")
	file.Nesting.Nests[0].Taken.Stack[0] = recfile.Frame{Function: "<b>\n::error::x", File: "/repo/a,b:c%.go", Line: 3}
	report := Find(file)
	lines := strings.Split(strings.TrimSpace(report.Annotations("/repo")), "\n")
	if len(lines) != 2 || !strings.HasPrefix(lines[0], "::error file=a%2Cb%3Ac%25.go,line=3,") || strings.Contains(report.Markdown(), "<b>") || strings.Contains(report.Text(), "\n::") {
		t.Error(lines, report.Markdown())
	}
	if outside := report.Annotations("/elsewhere"); strings.Contains(outside, "file=") || !strings.HasPrefix(outside, "::error title=") {
		t.Error(outside)
	}
}

func FuzzIgnore(f *testing.F) {
	f.Add("order p.a, p.b # known\np.c")
	f.Fuzz(func(t *testing.T, text string) {
		rules, err := parseRules(text)
		if err == nil && slices.ContainsFunc(rules, func(r Rule) bool { return len(r.locks) == 0 || r.accepts(&Hazard{Locks: []string{"\n"}}) }) {
			t.Error("a rule accepts what it does not name")
		}
	})
}

func TestACycleWithinOneStandardPackageIsOnlyNoted(t *testing.T) {
	file := fileOf("a b", "b a", "a c", "c a")
	file.Locks = []recfile.Lock{{Name: "p.a", Origin: recfile.Standard}, {Name: "p.b", Origin: recfile.Standard}}
	if report := Find(file); rulesOf(report.Hazards) != "order a c" || !strings.Contains(report.Text(), "standard library, on p.a and p.b") {
		t.Error(report.Text())
	}
}
