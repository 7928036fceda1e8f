package cli

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

var release = flag.Bool("release", false, "promise all that the command has today")

const promisesFile = "testdata/released/promises.txt"

// offered lists, a line each, the commands, flags, choices, names and JSON fields that users' scripts can rely on.
func offered() (lines []string) {
	for _, cmd := range allCommands() {
		lines = append(lines, "command "+cmd.Name())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("flag %s --%s %s", cmd.Name(), f.Name, f.Value.Type()))
			if completions, has := cmd.GetFlagCompletionFunc(f.Name); has && f.Value.Type() == "name" {
				choices, _ := completions(cmd, nil, "")
				for _, choice := range choices {
					lines = append(lines, fmt.Sprintf("choice %s --%s %s", cmd.Name(), f.Name, choice))
				}
			}
		})
	}
	catalogue := must.Get(newCatalogue())
	for _, name := range catalogue.Names() {
		lines = append(lines, "impl "+name)
	}
	for name := range catalogue.Groups() {
		lines = append(lines, "group "+name)
	}
	for _, name := range workloads.Presets() {
		lines = append(lines, "workload "+name)
	}
	for name, output := range map[string]reflect.Type{
		"header": reflect.TypeFor[results.Header](), "trial": reflect.TypeFor[results.Trial](), "summary": reflect.TypeFor[results.Summary](),
		"comparison": reflect.TypeFor[ci.Comparison](), "doctor": reflect.TypeFor[ci.Diagnosis](), "list": reflect.TypeFor[listing](),
		"verify": reflect.TypeFor[verification](), "claims": reflect.TypeFor[claimsOutput](),
		"recording": reflect.TypeFor[recfile.File](), "record": reflect.TypeFor[recording.Summary](), "dry-run": reflect.TypeFor[dryRun](),
		"deadlocks": reflect.TypeFor[hazards.Report](),
	} {
		lines = append(lines, jsonFields("json "+name, output)...)
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// jsonFields gives the path and the kind of every value that t can hold.
func jsonFields(path string, t reflect.Type) (lines []string) {
	switch t.Kind() {
	case reflect.Pointer:
		return jsonFields(path, t.Elem())
	case reflect.Slice, reflect.Array, reflect.Map:
		return jsonFields(path+"[]", t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous && name == "" {
				lines = append(lines, jsonFields(path, field.Type)...)
			} else if field.IsExported() && name != "-" {
				lines = append(lines, jsonFields(path+"."+name, field.Type)...)
			}
		}
	}
	if lines == nil {
		return []string{path + " " + t.Kind().String()}
	}
	return lines
}

func broken(promised, offered []string) []string {
	return slices.DeleteFunc(slices.Clone(promised), func(line string) bool { return slices.Contains(offered, line) })
}

func TestAllThatWasReleasedIsStillThere(t *testing.T) {
	promised, today := strings.Split(strings.TrimSpace(string(must.Get(os.ReadFile(promisesFile)))), "\n"), offered()
	if gone := broken(promised, today); len(gone) > 0 {
		t.Fatalf("these were released, and are gone:\n%s", strings.Join(gone, "\n"))
	}
	for _, line := range []string{"command run", "flag run --workload list", "json summary.cells[].ops_per_sec.median float64"} {
		without := slices.DeleteFunc(slices.Clone(today), func(l string) bool { return l == line })
		if len(broken(promised, without)) != 1 {
			t.Errorf("the loss of %q would not be noticed", line)
		}
	}
	if *release {
		must.Do(os.WriteFile(promisesFile, []byte(strings.Join(today, "\n")+"\n"), 0o666))
	}
}

// The files were written by the first release's run, run --slo, ci and merge, and the second's run --bench and try.
func TestReleasedFilesOpenWhole(t *testing.T) {
	for _, name := range []string{"run", "slo", "ci", "ci.base", "merged", "bench", "try"} {
		path, saved := "testdata/released/"+name+".jsonl", filepath.Join(t.TempDir(), "saved.jsonl")
		must.Do(results.Save(saved, must.Get(results.Open(path))))
		if !bytes.Equal(must.Get(os.ReadFile(saved)), must.Get(os.ReadFile(path))) {
			t.Errorf("%s is not the same after reading and saving", name)
		}
		var stdout, stderr bytes.Buffer
		var summary results.Summary
		code := execute([]string{"show", path, "--format", "json"}, &stdout, &stderr, nil)
		must.Do(json.Unmarshal(stdout.Bytes(), &summary))
		trials := 0
		for _, cell := range summary.Cells {
			trials += cell.TrialCount
		}
		if want := strings.Count(string(must.Get(os.ReadFile(path))), "\n{\"cell\""); code != 0 || summary.Partial || trials != want || (name == "slo") != (len(summary.SLO) > 0) {
			t.Errorf("%s: exit status %d with %d of %d trials:\n%s", name, code, trials, want, &stderr)
		}
		code = execute([]string{"report", path, "--out", saved + ".html"}, &stdout, &stderr, nil)
		if code != 0 {
			t.Errorf("%s gives no report: %s", name, &stderr)
		}
	}
	var stdout bytes.Buffer
	code := execute([]string{"compare", "testdata/released/ci.base.jsonl", "testdata/released/ci.jsonl", "--format", "json"}, &stdout, &stdout, nil)
	if code == exitBadInput || !strings.Contains(stdout.String(), `"method": "interleaved"`) {
		t.Errorf("the gate's files are no longer a pair:\n%s", &stdout)
	}
}
