package modules

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// A Stage gathers what a build should see in place of what is on disk.
//
// A package's folder is part of its key in the build cache, and the scratch
// folder is new in every run. So a module is put, where possible, in a folder
// that is always the same and exists only in the overlay. That is not possible
// for assembly and cgo, whose tools start in the package's folder.
type Stage struct {
	setup   *Setup
	scratch string
	overlay gocmd.Overlay
	written int // files behind the overlay
	grafts  []graft
	flags   []string
}

// A graft is a module that the build takes from a folder.
type graft struct {
	path, version, dir string
	added              bool // the go.mod may not require it yet
	vendored           bool
}

// NewStage returns a Stage that writes only below scratch. Left empty, it
// builds the program as it is, and keeps the go command from updating its sums.
func (s *Setup) NewStage(scratch string) (*Stage, error) {
	scratch, err := filepath.Abs(scratch)
	if err != nil {
		return nil, err
	}
	return &Stage{setup: s, scratch: scratch, overlay: gocmd.Overlay{}}, os.MkdirAll(scratch, 0o777)
}

// Put gives a file its text. The file need not exist, and must be outside the module cache.
func (s *Stage) Put(file string, text []byte) error {
	if gocmd.Within(s.onDisk(""), file) {
		return write(file, text)
	}
	s.written++
	s.overlay[file] = filepath.Join(s.scratch, "overlay", fmt.Sprint(s.written), filepath.Base(file))
	return write(s.overlay[file], text)
}

// Backing returns the file below scratch that holds what Put gave a file. The compiler's messages name that one.
func (s *Stage) Backing(file string) string { return cmp.Or(s.overlay[file], file) }

// Add gives the program a new module of one package. It returns the folder that stack traces will name.
func (s *Stage) Add(path string, files map[string][]byte) (string, error) {
	stable := s.virtual(path)
	dir := stable
	for name := range files {
		if strings.HasSuffix(name, ".s") {
			dir = s.onDisk(path)
		}
	}
	if dir != stable {
		s.disguise(path, dir, stable)
	}
	return stable, s.add(path, dir, "1.17", files) // low enough to raise nobody's go line
}

// AddOnDisk is Add in a real folder, which vet needs, and with a go line.
func (s *Stage) AddOnDisk(path, goVersion string, files map[string][]byte) error {
	return s.add(path, s.onDisk(path), goVersion, files)
}

func (s *Stage) add(path, dir, goVersion string, files map[string][]byte) error {
	s.grafts = append(s.grafts, graft{path: path, version: "v0.0.0", dir: dir, added: true})
	files = maps.Clone(files)
	files["go.mod"] = goMod(path, goVersion)
	for name, text := range files {
		err := s.Put(filepath.Join(dir, name), text)
		if err != nil {
			return err
		}
	}
	return nil
}

// A Dependency is a module in the module cache.
type Dependency struct {
	Path, Version string
	Dir, GoMod    string
	OnDisk        bool // its copy must be a real folder
}

// Copy makes the build take a module from a copy, whose files Put can change, and returns the copy's folder.
func (s *Stage) Copy(d Dependency) (string, error) {
	dir := s.virtual(d.Path + "@" + d.Version)
	if d.OnDisk {
		dir = s.onDisk(d.Path + "@" + d.Version)
		s.disguise(d.Path+"/...", dir, d.Dir)
	}
	s.grafts = append(s.grafts, graft{path: d.Path, version: d.Version, dir: dir})
	place := func(name, from string) error {
		if d.OnDisk {
			return copyFile(filepath.Join(dir, name), from)
		}
		s.overlay[filepath.Join(dir, name)] = from
		return nil
	}
	err := fs.WalkDir(os.DirFS(d.Dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return place(name, filepath.Join(d.Dir, name))
	})
	if err != nil {
		return "", err
	}
	return dir, place("go.mod", d.GoMod) // an old module has none in its folder
}

// Finish returns the flags and variables for a go command that runs in the Setup's folder.
func (s *Stage) Finish() (flags, env []string, err error) {
	flags = s.flags
	env = []string{"PWD=" + s.setup.Dir} // the overlay's paths keep any symbolic links in it
	if s.setup.VendorFolder != "" && len(s.grafts) > 0 {
		flags = append(flags, "-mod=readonly")
		err = s.graftVendored()
		if err != nil {
			return nil, nil, err
		}
	}
	switch {
	case s.setup.VendorFolder != "" && len(s.grafts) == 0: // the go command writes nothing in this mode
	case s.setup.Workspace() != "":
		file := filepath.Join(s.scratch, "go.work")
		env = append(env, "GOWORK="+file)
		err = s.writeWorkFile(file)
	default:
		file := filepath.Join(s.scratch, "staged.mod")
		flags = append(flags, "-modfile="+file)
		err = s.writeModFile(file)
	}
	if err != nil || len(s.overlay) == 0 {
		return flags, env, err
	}
	flag, err := s.overlay.Save(s.scratch)
	return append(flags, flag), env, err
}

// disguise makes the packages in dir record a folder that is the same in every run.
// They are still compiled anew, but to the same bytes, so their importers stay cached.
func (s *Stage) disguise(pattern, dir, stable string) {
	trim := gocmd.JoinWords([]string{"-trimpath=" + dir + "=>" + stable})
	s.flags = append(s.flags, "-gcflags="+pattern+"="+trim, "-asmflags="+pattern+"="+trim)
}

// onDisk names a module's folder below scratch.
func (s *Stage) onDisk(name string) string { return filepath.Join(s.scratch, "modules", name) }

// virtual names a folder that is never made, in a place where no other user could make it.
func (s *Stage) virtual(name string) string {
	return filepath.Join(s.setup.GOCACHE, "lockbench", name)
}

func write(file string, text []byte) error {
	err := os.MkdirAll(filepath.Dir(file), 0o777)
	if err != nil {
		return err
	}
	return os.WriteFile(file, text, 0o666)
}

func copyFile(to, from string) error {
	text, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return write(to, text)
}
