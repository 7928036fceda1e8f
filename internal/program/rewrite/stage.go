package rewrite

import (
	"bytes"
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/carried"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/modules"
)

// stagedPrefix starts the import paths of carried packages in a staged build. No real module can have it.
const stagedPrefix = "lockbench.invalid"

// edited is the new text of a file.
type edited struct {
	module *packages.Module
	text   []byte
}

// Stage writes what a build of the changed program needs below scratchDir, which no
// other Change may use. It returns the flags and the variables to add to
// `go test -c -vet=off` or `go build` in the Query's folder; those do not include -tags.
func (c *Change) Stage(ctx context.Context, scratchDir string) (flags, env []string, err error) {
	stage, err := c.program.Setup.NewStage(scratchDir)
	if err != nil {
		return nil, nil, err
	}
	c.copies, c.injected, c.markers = map[string]string{}, nil, map[string]string{}
	if c.Unchanged {
		return stage.Finish()
	}
	texts := map[string]edited{}
	for _, f := range c.edited() {
		splices, imports := c.splices(f, stagedPrefix)
		text, marker := mark(f.apply(append(splices, imports.inPlace()...)))
		texts[f.Name], c.markers[f.Name] = edited{f.Package.Module, text}, marker
	}
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		_, err = c.put(stage, texts[name].module, name, texts[name].text)
		if err != nil {
			return nil, nil, err
		}
	}
	if own := c.target.own; own != nil && c.adapted {
		err = c.putAdapter(stage, own)
		if err != nil {
			return nil, nil, err
		}
	}
	cargo, _, err := c.cargo(ctx, scratchDir, carried.Destination{Prefix: stagedPrefix, OwnGoid: true})
	if err != nil {
		return nil, nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(cargo)) {
		dir, err := stage.Add(stagedPrefix+"/"+name, cargo[name])
		if err != nil {
			return nil, nil, err
		}
		c.injected = append(c.injected, dir)
	}
	return stage.Finish()
}

// Original returns the user's file or folder for one that a staged build names, in a
// stack trace or a compiler's message. It returns any other path as it is.
func (c *Change) Original(path string) string {
	for copied, original := range c.copies {
		relative, err := filepath.Rel(copied, filepath.FromSlash(path))
		if err == nil && filepath.IsLocal(relative) {
			return filepath.Join(original, relative)
		}
	}
	return path
}

// Restore replaces each staged path in a compiler's message or a stack trace by the user's.
func (c *Change) Restore(message string) string {
	for copied, original := range c.copies {
		// The go command writes a path from its own folder where that is shorter.
		relative, err := filepath.Rel(c.program.Setup.Dir, copied)
		if err == nil && !filepath.IsLocal(relative) {
			message = strings.ReplaceAll(message, relative, original)
		}
		message = strings.ReplaceAll(message, copied, original)
		message = strings.ReplaceAll(message, filepath.ToSlash(copied), original)
	}
	return message
}

// IsCarried reports whether a path in a stack trace is that of lock code which Stage added.
func (c *Change) IsCarried(path string) bool {
	return strings.HasPrefix(path, stagedPrefix+"/") || // as -trimpath has it
		slices.ContainsFunc(c.injected, func(dir string) bool { return gocmd.Within(dir, filepath.FromSlash(path)) })
}

// cargo returns the packages of lockbench's own that the changed program imports.
func (c *Change) cargo(ctx context.Context, scratch string, to carried.Destination) (cargo carried.Packages, usesGoid bool, err error) {
	t := c.target
	cargo = carried.Packages{}
	if t.carried() {
		err = carried.CheckToolchain(c.program.Setup.Version())
		if err != nil {
			return nil, false, &CannotServe{t.Name, "its source " + err.Error()}
		}
		cargo, usesGoid, err = carried.Gather(t.Package, t.Type, to)
		if err != nil {
			return nil, false, err
		}
	}
	if usesGoid && to.OwnGoid {
		cargo["goid"], err = carried.FetchGoid(ctx, scratch)
		if err != nil {
			return nil, false, err
		}
	}
	if c.adapted && t.own == nil {
		text, err := t.adapterSource()
		if err != nil {
			return nil, false, err
		}
		cargo.Put(t.adapterPackage(), t.adapterFile(), text)
	}
	return cargo, usesGoid, nil
}

func (c *Change) putAdapter(stage *modules.Stage, own *packages.Package) error {
	text, err := c.target.adapterSource()
	if err != nil {
		return err
	}
	file, err := c.put(stage, own.Module, filepath.Join(own.Dir, c.target.adapterFile()), text)
	c.injected = append(c.injected, file)
	return err
}

// put gives a file of a module new text, and returns its staged path. The module cache cannot be overlaid, so a module there is copied first.
func (c *Change) put(stage *modules.Stage, module *packages.Module, file string, text []byte) (string, error) {
	staged := file
	if c.program.Setup.Cached(file) {
		dir, err := c.copyOf(stage, module)
		if err != nil {
			return "", err
		}
		staged = filepath.Join(dir, strings.TrimPrefix(file, module.Dir))
	}
	err := stage.Put(staged, text)
	c.copies[stage.Backing(staged)] = file
	return staged, err
}

func (c *Change) copyOf(stage *modules.Stage, module *packages.Module) (string, error) {
	for copied, original := range c.copies {
		if original == module.Dir {
			return copied, nil
		}
	}
	dir, err := stage.Copy(modules.Dependency{
		Path: module.Path, Version: module.Version, Dir: module.Dir, GoMod: module.GoMod, OnDisk: c.needsFolder(module),
	})
	c.copies[dir] = module.Dir
	return dir, err
}

// needsFolder reports whether a module has assembly or cgo, or tests that may look for files beside their source.
func (c *Change) needsFolder(module *packages.Module) bool {
	for _, pkg := range c.program.Packages {
		if pkg.Module != nil && pkg.Module.Path == module.Path && (len(pkg.OtherFiles) > 0 || pkg.Imports["runtime/cgo"] != nil) {
			return true
		}
	}
	for _, file := range c.program.Files {
		findsItself := strings.HasSuffix(file.Name, "_test.go") && bytes.Contains(file.Text, []byte("runtime.Caller("))
		if file.Package.Module.Path == module.Path && (findsItself || file.UsesCgo()) {
			return true
		}
	}
	return false
}
