package workloads

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func sweepOf(text string) ([]map[string]string, error) {
	root, err := yamlfile.Read("w.yaml", strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	w, err := parseFile(root, "w", true)
	if err != nil || w.Scenarios() > 1000 {
		return nil, err
	}
	return w.Sweep()
}

func TestPresetsResolveAndReadBackAsFiles(t *testing.T) {
	files, _ := presetFiles.ReadDir("presets")
	if len(files) != len(Presets()) {
		t.Errorf("%d files for %d presets", len(files), len(Presets()))
	}
	for _, name := range Presets() {
		w, err := Load(name)
		if err != nil || w.Name != name || w.Description == "" {
			t.Fatalf("%s: %+v, %v", name, w, err)
		}
		want, _ := w.Sweep()
		if _, err := Resolve(want[0], 2); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		text, _ := PresetFile(name)
		if got, err := sweepOf(string(text)); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s as a file: %v\n%s", name, err, cmp.Diff(want, got))
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "extends: read-heavy\nread-ratio: 0.9\nhold: [250ns, 1us]\n"
	want, _ := sweepOf(clean)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for _, text := range []string{
		"\ufeff" + clean, utf16, strings.ReplaceAll(clean, "\n", "\r\n"), "---\n" + clean + "\n# end\n",
		"Extends: Read-Heavy\nREAD_RATIO: 90 %\nHold:\n  - 250 ns\n  - 1µs\n",
		"extends: read-heavy\nreadRatio: '90%'\nhold: [\"0.25μs\", 1000\u00a0NS]",
		"{\n\t\"extends\": \"read-heavy\", \"read-ratio\": 0.9,\n\t\"hold\": [\"250ns\", \"1us\"]\n}",
	} {
		if got, err := sweepOf(text); err != nil || len(got) != 2 || !cmp.Equal(got, want) {
			t.Errorf("%q: %v\n%s", text, err, cmp.Diff(want, got))
		}
	}
}

func TestBadFilesNameThePlaceAndTheFix(t *testing.T) {
	bomb := "a: &a0 [x, x, x, x]\n"
	for i := range 20 {
		bomb += fmt.Sprintf("b%d: &a%d [*a%[1]d, *a%[1]d, *a%[1]d]\n", i, i+1)
	}
	for text, want := range map[string]string{
		"keys: 4\nhodl: 1us":               `w.yaml:2: unknown key "hodl"; did you mean "hold"?`,
		"read-ratio: 1\nread_ratio: 0":     "w.yaml:2: read-ratio is already set on line 1",
		"hold: 250":                        "w.yaml:1: hold: \"250\" has no unit; write 250ns",
		"\nread-ratio: 95":                 "w.yaml:2: read-ratio: \"95\" is above 1; write 95%",
		"hold: 1,5us":                      "w.yaml:1: hold: the comma",
		"keys: [1,024]":                    "ambiguous",
		"hold:":                            "needs a single value",
		"hold: []":                         "empty list",
		"hold: 1\xb5s":                     "w.yaml:1: this line is not UTF-8",
		"procs: 2":                         "pass --procs",
		"extends: raed-heavy":              `did you mean "read-heavy"`,
		"capacity: 4":                      "means nothing for a lock workload",
		"arrival: constant":                "no rate",
		"key-dist: zipf:skwe=2":            `did you mean "skew"`,
		"groups: [{workers: 1}]":           "no name",
		"groups: [{name: a, keys: 2}]":     "share one table",
		"keys: 1\n---\nkeys: 2":            "second document",
		"keys: 1\n\thold: 1us":             "not valid YAML",
		"":                                 "empty",
		"a: &a [*a]":                       "expands to more than",
		bomb:                               "expands to more than",
		strings.Repeat("# padding\n", 1e5): "larger than",
	} {
		if _, err := sweepOf(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestAFileOfTheFirstReleaseStillMeansTheSame(t *testing.T) {
	w, err := Load(filepath.Join("testdata", "v1.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	sweep, _ := w.Sweep()
	spec, err := Resolve(sweep[1], 2)
	if err != nil || len(sweep) != 2 || spec.Keys != 1000 || spec.Workers() != 7 {
		t.Fatalf("%v: %+v", err, spec)
	}
	readers, writers, janitor := spec.Groups[0], spec.Groups[1], spec.Groups[2]
	if readers.Rate != 200e3 || writers.Rate != 100e3 || janitor.Rate != 50 || readers.ReadHold != 250 || janitor.WriteHold != 1e6 || !janitor.HoldSleeps {
		t.Errorf("%+v", spec.Groups)
	}
}

func TestThinksComputeUnlessToldToSleep(t *testing.T) {
	sweep := must.Get(sweepOf("think-mode: [cpu, Sleep]"))
	if _, named := sweep[0]["think-mode"]; named || sweep[1]["think-mode"] != "sleep" {
		t.Errorf("only a sleep should show in a cell: %v", sweep)
	}
	for i, want := range []bool{false, true} {
		if g := must.Get(Resolve(sweep[i], 2)).Groups[0]; g.ThinkSleeps != want || g.HoldSleeps {
			t.Errorf("%v: %+v", sweep[i], g)
		}
	}
	sweep = must.Get(sweepOf("{think-mode: sleep, groups: [{name: a}, {name: b, think-mode: cpu}]}"))
	if groups := must.Get(Resolve(sweep[0], 2)).Groups; !groups[0].ThinkSleeps || groups[1].ThinkSleeps {
		t.Errorf("%+v", groups)
	}
	if _, err := sweepOf("think-mode: nap"); err == nil || !strings.Contains(err.Error(), "think mode") {
		t.Errorf("got %v", err)
	}
}

func TestMergeKeysGiveWayToWhatIsSet(t *testing.T) {
	want, _ := sweepOf("groups:\n  - {name: a, workers: 2, hold: 1us, think: 5us}\n  - {name: b, workers: 3, hold: 1us, think: 9us}\n")
	got, err := sweepOf("groups:\n  - &a {name: a, workers: 2, hold: 1us, think: 5us}\n  - {Workers: 3, <<: [{think: 9us}, *a], name: b}\n")
	if err != nil || len(got) != 1 || !cmp.Equal(got, want) {
		t.Errorf("%v\n%s", err, cmp.Diff(want, got))
	}
	for text, want := range map[string]string{
		"<<: 3": "w.yaml:1: << takes", "hold: 1us\n<<: {hodl: 2us}": `w.yaml:2: unknown key "hodl"`, `"<<": {}`: "unknown key", "&a {<<: *a}": "expands to more",
	} {
		_, err := sweepOf(text)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestJSONEscapesMeanWhatTheyDoInJSON(t *testing.T) {
	root := must.Get(yamlfile.Read("w.json", strings.NewReader(`{"description": "a\/b \\/ \ud83d\udd12 \\ud83d \u00e9"}`)))
	if got, want := must.Get(parseFile(root, "w", true)).Description, `a/b \/ 🔒 \ud83d é`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAMistakeInJSONIsNotBlamedOnAnEscape(t *testing.T) {
	_, err := yamlfile.Read("w.json", strings.NewReader("{\n\"description\": \"\\ud83d\\udd12\",\n\"keys\": 4\n\"hold\": 0}"))
	if err == nil || !strings.HasPrefix(err.Error(), "w.json:4: not valid JSON") {
		t.Errorf("got %v, want the missing comma", err)
	}
	_, err = yamlfile.Read("w.json", strings.NewReader("{\"keys\": 4}\n}"))
	if err == nil || !strings.HasPrefix(err.Error(), "w.json:2: not valid JSON") {
		t.Errorf("got %v, want the extra brace", err)
	}
}

func FuzzFile(f *testing.F) {
	for _, name := range Presets() {
		text, _ := PresetFile(name)
		f.Add(string(text))
	}
	text, _ := os.ReadFile(filepath.Join("testdata", "v1.yaml"))
	f.Add(string(text))
	f.Add("groups: [&a {name: a}, {<<: *a, name: b}]")
	f.Add(`{"description": "\/ \ud83d\udd12"}`)
	f.Fuzz(func(t *testing.T, text string) {
		sweep, err := sweepOf(text)
		if err != nil && !strings.HasPrefix(err.Error(), "w.yaml") && !strings.Contains(err.Error(), "no rate") {
			t.Errorf("the error does not name the file: %v", err)
		}
		for _, params := range sweep {
			if spec, err := Resolve(params, 2); err == nil && spec.Workers() < 1 {
				t.Errorf("no workers in %v", params)
			}
		}
	})
}

// A canonical value is what cells are matched by, so it must be its own canonical form.
func FuzzParam(f *testing.F) {
	for i, text := range []string{"2x", "95%", "1.5µs", "1h", "10k", "0", "1e3", "bimodal:long=1ms:share=1%", "zipf:0.5"} {
		f.Add(uint8(i), text)
	}
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		param := params[int(which)%len(params)]
		if canonical, err := param.Canonical(text); err == nil {
			if again, err := param.Canonical(canonical); again != canonical || err != nil {
				t.Errorf("%s: %q became %q, and then %q (%v)", param.Name, text, canonical, again, err)
			}
		}
	})
}
