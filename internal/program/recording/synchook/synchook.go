// Package synchook builds the probe, the tracker and the recorder into a user's standard library, through an overlay: a few
// edits to packages sync and runtime, and the files of the folder overlay. Only the package that starts the recorder
// depends on what is recorded, so all the rest is compiled once and stays in the build cache.
package synchook

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/embedded"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/program/shared/carried"
)

//go:embed overlay
var overlay embed.FS

const (
	probePackage   = "internal/runtime/lockbench/probe"
	trackerPackage = "internal/runtime/lockbench/tracker"
	// StartPackage begins to record as it is initialised. Every test binary imports it, and a main package must be made to.
	StartPackage = "runtime/lockbench/start"
)

// homes say where in the standard library each of lockbench's packages goes.
var homes = map[string]string{
	"internal/program/recording/probe":    probePackage,
	"internal/program/recording/tracker":  trackerPackage,
	"internal/program/recording/recorder": "runtime/lockbench/recorder",
	"internal/program/recording/recfile":  "runtime/lockbench/recfile",
}

// Flags are for the go command. The probe's documentation says why it is kept from the race detector.
func Flags() []string {
	return []string{"-gcflags=" + path.Dir(probePackage) + "/...=-race=false -msan=false -asan=false"}
}

// ErrUnknownGo is the error for a standard library that does not take the hook.
var ErrUnknownGo = errors.New("its packages sync and runtime are not as lockbench knows them")

// Files returns the text of what changes below goroot, by absolute name.
func Files(goroot string, outline recfile.Outline) (map[string][]byte, error) {
	files, err := ownPackages()
	if err != nil {
		return nil, err
	}
	added := map[string]string{
		"runtime/lockbench.go": "runtime", "runtime/lockbench_schedule.go": "schedule",
		"runtime/lockbench_census.go": "census", trackerPackage + "/host.go": "tracker_host",
		probePackage + "/host.go": "host", "runtime/lockbench/recorder/process.go": "process",
	}
	var edits []edit
	switch outline.Method {
	case recfile.EveryHold:
		edits, added["internal/sync/lockbench.go"], added["sync/lockbench.go"] = slices.Concat(runtimeEdits, everyHoldEdits), "mutex", "sync"
		added[probePackage+"/fused.go"] = "fused"
	case recfile.WaitsOnly:
		edits, added["internal/sync/lockbench.go"], added["sync/lockbench.go"] = slices.Concat(runtimeEdits, waitsOnlyEdits), "waits_mutex", "waits_sync"
	case recfile.Orders:
		edits, added["sync/lockbench.go"] = slices.Concat(runtimeEdits, ordersEdits), "orders_sync"
	case recfile.GoProfiles:
		added = map[string]string{"runtime/lockbench/recorder/exithook.go": "exithook"}
	}
	for name, source := range added {
		files[name], err = overlay.ReadFile("overlay/" + source + ".go.txt")
		if err != nil {
			return nil, err
		}
	}
	for _, e := range edits {
		if files[e.file] == nil {
			files[e.file], _ = os.ReadFile(filepath.Join(goroot, "src", e.file)) // one that is gone does not match
		}
		at := regexp.MustCompile(e.at)
		if !at.Match(files[e.file]) {
			return nil, ErrUnknownGo
		}
		files[e.file] = at.ReplaceAll(files[e.file], []byte(e.becomes))
	}
	files["testing/internal/testdeps/lockbench.go"] = Importer("testdeps")
	files[StartPackage+"/start.go"], err = starter(outline)
	absolute := map[string][]byte{}
	for name, text := range files {
		absolute[filepath.Join(goroot, "src", name)] = text
	}
	return absolute, err
}

// Importer returns a file for a package that is to start the recorder.
func Importer(packageName string) []byte {
	return fmt.Appendf(nil, "package %s\n\nimport _ %q\n", packageName, StartPackage)
}

func starter(outline recfile.Outline) ([]byte, error) {
	source, err := json.Marshal(outline.Source)
	if err != nil {
		return nil, err
	}
	outline.Source = recfile.Source{}
	plan, err := json.Marshal(outline)
	return fmt.Appendf(nil, "package start\n\nimport \"runtime/lockbench/recorder\"\n\nfunc init() { recorder.Start(%q, %q) }\n", plan, source), err
}

func ownPackages() (map[string][]byte, error) {
	var moves []string
	for dir, home := range homes {
		moves = append(moves, `"`+carried.Module+"/"+dir+`"`, `"`+home+`"`)
	}
	files, mover := map[string][]byte{}, strings.NewReplacer(moves...)
	for dir, home := range homes {
		names, _ := fs.Glob(embedded.Sources, dir+"/*.go") // the pattern is well formed
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			text, err := embedded.Sources.ReadFile(name)
			if err != nil {
				return nil, err
			}
			if home == probePackage || home == trackerPackage {
				text = bytes.Replace(text, []byte(`"sync/atomic"`), []byte(`"internal/runtime/atomic"`), 1)
			}
			files[home+"/"+path.Base(name)] = []byte(mover.Replace(string(text)))
		}
	}
	return files, nil
}

// IsToBlame reports whether a compiler's or linker's complaint is about the hook, and not about the user's code.
func IsToBlame(complaint string) bool {
	return regexp.MustCompile(`(?m)^# (runtime|sync|internal/sync|.*/lockbench/(probe|tracker|recorder))$|nosplit stack over`).MatchString(complaint)
}
