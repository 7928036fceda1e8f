package workloads

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/text/names"
)

//go:embed presets/*.yaml
var presetFiles embed.FS

// Presets returns the names of the built-in workloads, in the order of `list`.
func Presets() []string {
	return []string{
		"read-heavy", "read-only", "balanced", "write-heavy", "uncontended", "hot-lock", "long-hold",
		"hot-key", "blocking-hold", "bursty", "starvation", "writer-starvation", "busy-server",
		"map", "queue", "tasks", "fork-join", "rendezvous",
	}
}

// basePresets give each kind the values that a file leaves out.
var basePresets = map[string]string{"lock": "balanced", "map": "map", "queue": "queue", "pool": "tasks", "rendezvous": "rendezvous"}

// PresetFile returns a preset as the workload file that it is.
func PresetFile(name string) ([]byte, error) {
	if !slices.Contains(Presets(), name) {
		return nil, names.Unknown("workload", name, Presets())
	}
	return presetFiles.ReadFile("presets/" + name + ".yaml")
}

func loadPreset(name string) (*Workload, error) {
	text, err := PresetFile(name)
	if err != nil {
		return nil, err
	}
	root, err := yamlfile.Read(name, bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	return parseFile(root, name, false)
}

// Load returns the preset of that name, or else reads the file at that path.
func Load(nameOrPath string) (*Workload, error) {
	if slices.Contains(Presets(), nameOrPath) {
		return loadPreset(nameOrPath)
	}
	root, err := yamlfile.Open(nameOrPath)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`):
		return loadPreset(names.Spell(nameOrPath, Presets()))
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("workload file %s does not exist; check the path, or name a preset from `lockbench list`", nameOrPath)
	case err != nil:
		return nil, err
	}
	return parseFile(root, strings.TrimSuffix(filepath.Base(nameOrPath), filepath.Ext(nameOrPath)), true)
}
