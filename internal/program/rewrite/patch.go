package rewrite

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"go/format"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
	"golang.org/x/mod/modfile"
	"golang.org/x/mod/semver"
	"golang.org/x/tools/go/ast/astutil"
	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/carried"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// patchFolder is where a patch puts the lock's source.
const patchFolder = "internal/lockbench"

// texts holds the new text of files, by absolute path.
type texts map[string][]byte

// A patch is the files that adopt a candidate.
type patch struct {
	files texts

	// cargo is those of them that are lockbench's own, and lie in folder, whose import path is prefix.
	cargo          carried.Packages
	folder, prefix string
	requiresGoid   bool
}

// Patch returns the diff that adopts the candidate, for `git apply` or `patch -p1` in
// the Query's folder. It is empty if the Change is Unchanged. The source of a lock from
// the catalogue comes with it, because to require lockbench could raise the user's go line.
func (c *Change) Patch(ctx context.Context) ([]byte, error) {
	if c.Unchanged {
		return nil, nil
	}
	p, err := c.patch(ctx)
	if err != nil {
		return nil, err
	}
	return p.files.diff(c.program.Setup.Dir)
}

func (c *Change) patch(ctx context.Context) (*patch, error) {
	err := c.checkPatchable()
	if err != nil {
		return nil, err
	}
	p := &patch{files: texts{}}
	if c.target.carried() || c.adapted && c.target.own == nil {
		err = c.carry(ctx, p)
	} else if c.adapted {
		p.files[filepath.Join(c.target.own.Dir, c.target.adapterFile())], err = c.target.adapterSource()
	}
	if err != nil {
		return nil, err
	}
	for _, f := range c.edited() {
		p.files[f.Name], err = c.tidy(f, p.prefix)
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (c *Change) checkPatchable() error {
	for _, f := range c.edited() {
		if module := f.Package.Module; !module.Main {
			return fmt.Errorf("the change is to %s of the dependency %s, which a patch of your module cannot reach; run lockbench in a checkout of that module, and point a replace directive at it",
				filepath.Base(f.Name), module.Path)
		}
	}
	if own := c.target.own; c.adapted && own != nil && !own.Module.Main {
		return fmt.Errorf("%s needs methods added, and is in the dependency %s; embed it in a type of your own, and try that", c.target.Name, own.Module.Path)
	}
	return nil
}

// carry adds the lock's source to a patch.
func (c *Change) carry(ctx context.Context, p *patch) error {
	setup, module := c.program.Setup, c.edited()[0].Package.Module
	for _, f := range c.edited() {
		if other := f.Package.Module; other.Path != module.Path {
			return fmt.Errorf("the change is to both %s and %s, which cannot share an internal folder; put the lock in a package that both import, and try that type", module.Path, other.Path)
		}
	}
	// A patch reaches nothing above its folder. Without go.mod, or with vendor/ to keep in step, goid comes as a copy.
	root := module.Dir
	if gocmd.Within(root, setup.Dir) {
		root = setup.Dir
	}
	to := carried.Destination{
		Prefix:   path.Join(module.Path, filepath.ToSlash(strings.TrimPrefix(root, module.Dir)), patchFolder),
		Language: "go" + module.GoVersion,
		OwnGoid:  root != module.Dir || setup.VendorFolder != "",
	}
	cargo, usesGoid, err := c.cargo(ctx, "", to)
	if err != nil {
		return err
	}
	p.cargo, p.folder, p.prefix, p.requiresGoid = cargo, filepath.Join(root, patchFolder), to.Prefix, usesGoid && !to.OwnGoid
	for pkg, named := range cargo {
		for name, text := range named {
			p.files[filepath.Join(p.folder, pkg, name)] = text
		}
	}
	if p.requiresGoid {
		return requireGoid(module, p.files)
	}
	return nil
}

func requireGoid(module *packages.Module, files texts) error {
	modFile, sumFile := filepath.Join(module.Dir, "go.mod"), filepath.Join(module.Dir, "go.sum")
	text, err := os.ReadFile(modFile)
	if err != nil {
		return err
	}
	mod, err := modfile.Parse(modFile, text, nil)
	if err != nil {
		return err
	}
	goid := &modfile.Require{}
	goid.Mod.Path, goid.Mod.Version = carried.GoidPath, carried.GoidVersion()
	requires := []*modfile.Require{goid}
	for _, r := range mod.Require {
		switch {
		case r.Mod.Path != carried.GoidPath:
			requires = append(requires, &modfile.Require{Mod: r.Mod, Indirect: r.Indirect})
		case semver.Compare(r.Mod.Version, goid.Mod.Version) > 0:
			return nil
		}
	}
	mod.SetRequireSeparateIndirect(requires)
	mod.Cleanup()
	files[modFile] = modfile.Format(mod.Syntax)

	sums, err := os.ReadFile(sumFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	lines := slices.Collect(strings.Lines(string(sums)))
	for _, sum := range carried.GoidSums() {
		if !slices.Contains(lines, sum) {
			at, _ := slices.BinarySearch(lines, sum)
			lines = slices.Insert(lines, at, sum)
		}
	}
	files[sumFile] = []byte(strings.Join(lines, ""))
	return nil
}

// tidy returns an edited file with its imports in order, as gofmt would leave it.
func (c *Change) tidy(f *fileEdits, prefix string) ([]byte, error) {
	splices, edits := c.splices(f, prefix)
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, f.Name, f.apply(splices), parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	for _, importPath := range slices.Sorted(maps.Keys(edits.added)) {
		name := edits.added[importPath]
		if name == path.Base(importPath) {
			name = ""
		}
		astutil.AddNamedImport(fset, syntax, name, importPath)
	}
	for _, spec := range edits.unused() {
		name := ""
		if spec.Name != nil {
			name = spec.Name.Name
		}
		astutil.DeleteNamedImport(fset, syntax, name, strings.Trim(spec.Path.Value, "\"`"))
	}
	var printed bytes.Buffer
	err = format.Node(&printed, fset, syntax)
	if err != nil {
		return nil, err
	}
	text, err := setApart(printed.Bytes(), edits.added)
	if bytes.Contains(f.Text, []byte("\r\n")) {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	return text, err
}

// diff leaves out git's own headers, with which paths would count from the top of the repository and not from dir.
func (files texts) diff(dir string) ([]byte, error) {
	var changes, additions []byte
	for _, file := range slices.Sorted(maps.Keys(files)) {
		name, err := filepath.Rel(dir, file)
		if err != nil || !filepath.IsLocal(name) {
			return nil, fmt.Errorf("the change reaches %s, which a patch for %s cannot; run lockbench in a folder above both", file, dir)
		}
		name = filepath.ToSlash(name)
		old, err := os.ReadFile(file)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			additions = append(additions, diff.Diff("/dev/null", nil, "b/"+name, files[file])...)
		case err != nil:
			return nil, err
		default:
			changes = append(changes, diff.Diff("a/"+name, old, "b/"+name, files[file])...)
		}
	}
	return append(changes, additions...), nil // what the user must read comes first
}
