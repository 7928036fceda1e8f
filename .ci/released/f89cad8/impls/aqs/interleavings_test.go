package aqs_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// explore runs the scenarios of explore_test.go, which need a build of their own.
func explore(t *testing.T, args ...string) (output string, err error) {
	t.Helper()
	if testing.Short() {
		t.Skip("compiles the package again")
	}
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"test", "-tags=explore", "-vet=off", "-count=1"}, args...)...).CombinedOutput()
	return string(out), err
}

func TestEveryInterleavingIsCorrect(t *testing.T) {
	output, err := explore(t, "-run=^TestExplore$", "-v")
	if err != nil || !strings.Contains(output, "interleavings") {
		t.Fatalf("%v\n%s", err, output)
	}
}

// Each fault is planted in a copy of the source, through go's -overlay flag.
func TestExplorerCatchesPlantedFaults(t *testing.T) {
	for _, fault := range []struct{ name, file, correct, faulty, scenario string }{
		{"no recheck before parking", "acquire.go", "continue // the last look before parking", "", "^lock"},
		{"no propagation", "acquire.go", "next.wake()", "", "racing-releases"},
		{"a cancel swallows a wake-up", "queue.go", "n.next.Load().wake()", "", "cancel-against-release"},
		{"a quitter stays at the tail", "queue.go", "\tq.trim()", "", "large-request-cancels"},
		{"a signal is spent on a quitter", "cond.go", "!claimed {\n\t\treturn false", "!claimed {\n\t\treturn true", "signal-against-cancel"},
		{"a signal ignores a quitter ahead", "cond.go", "before.status.Load() == cancelled", "before == nil", "signal-behind-a-quitter"},
		{"no wake-up for the other mode", "acquire.go", "r.shared != nil || next", "r.shared != nil && next", "shared-before-exclusive"},
		{"a quitter leaves its mark", "queue.go", "q.uncount(!unclaimed)", "q.uncount(!unclaimed && false)", "starving-mutex-cancels"},
		{"a mark is passed to a quitter", "patience.go", "return n.mark.CompareAndSwap(unmarked, marked)", "n.mark.Store(marked)\n\treturn true", "mark-passes-to-quitter"},
		{"newcomers ignore the mark", "synchronizer.go", "(*fair || length >= starvingBit)", "*fair", "starving-mutex-cancels"},
		{"a reader backs out silently", "rwmutex.go", "rw.sync.state.Add(-1) == 0 {", "rw.sync.state.Add(-1) < 0 {", "writers-and-reader"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			source, err := os.ReadFile(fault.file)
			if err != nil || strings.Count(string(source), fault.correct) != 1 {
				t.Fatalf("%s must contain %q once (%v)", fault.file, fault.correct, err)
			}
			planted, overlay := filepath.Join(t.TempDir(), fault.file), filepath.Join(t.TempDir(), "overlay.json")
			replace, _ := json.Marshal(map[string]map[string]string{"Replace": {fault.file: planted}})
			for path, content := range map[string]string{planted: strings.Replace(string(source), fault.correct, fault.faulty, 1), overlay: string(replace)} {
				err := os.WriteFile(path, []byte(content), 0o666)
				if err != nil {
					t.Fatal(err)
				}
			}
			output, _ := explore(t, "-overlay="+overlay, "-run=^TestExplore$/"+fault.scenario)
			if !strings.Contains(output, "caught: ") {
				t.Fatalf("the fault went unnoticed:\n%s", output)
			}
		})
	}
}
