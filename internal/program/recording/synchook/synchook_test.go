package synchook

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func goroot(t *testing.T) string { return must.Get(gocmd.ReadEnv(t.Context(), gocmd.In(""))).GOROOT }

func TestTheHookMovesNoLine(t *testing.T) {
	for _, method := range []recfile.Method{recfile.EveryHold, recfile.WaitsOnly} {
		edited := 0
		for name, text := range must.Get(Files(goroot(t), recfile.Outline{Method: method})) {
			original, err := os.ReadFile(name)
			if err != nil {
				continue
			}
			edited++
			if bytes.Count(original, []byte("\n")) != bytes.Count(text, []byte("\n")) {
				t.Errorf("%s: %s has another number of lines", method, name)
			}
		}
		if edited == 0 {
			t.Errorf("%s edits nothing", method)
		}
	}
}

func TestAnotherMutexIsNotHooked(t *testing.T) {
	own, changed := goroot(t), t.TempDir()
	for _, e := range slices.Concat(runtimeEdits, everyHoldEdits) {
		text := must.Get(os.ReadFile(filepath.Join(own, "src", e.file)))
		must.Do(os.MkdirAll(filepath.Dir(filepath.Join(changed, "src", e.file)), 0o777))
		must.Do(os.WriteFile(filepath.Join(changed, "src", e.file), bytes.ReplaceAll(text, []byte("(&m.state, 0, mutexLocked)"), []byte("(&m.state, free, mutexLocked)")), 0o666))
	}
	_, err := Files(changed, recfile.Outline{Method: recfile.EveryHold})
	if !errors.Is(err, ErrUnknownGo) {
		t.Error(err)
	}
	must.Get(Files(changed, recfile.Outline{Method: recfile.GoProfiles}))
}

func TestOnlyTheStartDependsOnTheSubject(t *testing.T) {
	files := func(bench string) map[string][]byte {
		return must.Get(Files(goroot(t), recfile.Outline{Method: recfile.EveryHold, Subject: recfile.Subject{Bench: bench}}))
	}
	other := files("Put")
	for name, text := range files("Get") {
		if bytes.Equal(text, other[name]) == (filepath.Base(name) == "start.go") {
			t.Error(name)
		}
	}
}
