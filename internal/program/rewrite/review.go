package rewrite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/carried"
	"github.com/lockbench/lockbench/internal/program/shared/modules"
)

// Review builds and vets the program as Patch would leave it, without a write to the checkout. It is an error if that
// does not compile. The warnings are what a maintainer must know before merging. Load the Whole program for it.
func (c *Change) Review(ctx context.Context) (warnings []string, err error) {
	if c.Unchanged {
		return nil, nil
	}
	scratch, err := os.MkdirTemp("", "lockbench-patch-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	patched, added, err := c.stagePatch(ctx, filepath.Join(scratch, "patched"))
	if err != nil {
		return nil, err
	}
	tested, untested := c.affectedPaths()
	err = errors.Join(patched.compile(ctx, "-test=true", slices.Concat(tested, added)), patched.compile(ctx, "-test=false", untested))
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("the module would not build with %s, so there is no patch; change these lines, or choose another candidate:\n%s",
			c.target.Name, patched.restore(err.Error())))
	}
	complaints := patched.vet(ctx, slices.Concat(tested, added))
	if len(complaints) > 0 {
		original, err := c.stageOriginal(filepath.Join(scratch, "original"))
		if err != nil {
			return nil, err
		}
		complaints = newAmong(complaints, original.vet(ctx, tested))
	}
	warnings = slices.Concat(c.caveats(), c.unseen())
	for _, complaint := range complaints {
		warnings = append(warnings, "go vet has a new complaint: "+complaint)
	}
	return warnings, ctx.Err()
}

// affectedPaths returns the import paths of the affected packages whose tests compile as they are, and of the other affected ones.
func (c *Change) affectedPaths() (tested, untested []string) {
	for _, pkg := range c.affected() {
		hasBroken := slices.ContainsFunc(c.program.Broken, func(file string) bool { return filepath.Dir(file) == pkg.Dir })
		importPath := pkg.PkgPath
		if importPath == pkg.ForTest+"_test" {
			importPath = pkg.ForTest
		}
		if hasBroken {
			untested = append(untested, importPath)
		} else {
			tested = append(tested, importPath)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(tested))), slices.Compact(slices.Sorted(slices.Values(untested)))
}

// stagePatch also returns the import paths of the packages that the patch adds.
func (c *Change) stagePatch(ctx context.Context, scratch string) (_ *build, added []string, err error) {
	p, err := c.patch(ctx)
	if err != nil {
		return nil, nil, err
	}
	stage, err := c.program.Setup.NewStage(scratch)
	if err != nil {
		return nil, nil, err
	}
	err = p.putOn(ctx, stage, cmp.Or(c.edited()[0].Package.Module.GoVersion, "1.16"))
	if err != nil {
		return nil, nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(p.cargo)) {
		added = append(added, path.Join(p.prefix, name))
	}
	b, err := c.buildOn(stage)
	return b, added, err
}

// putOn stages each new package as a module in a real folder, since the assembler and vet start in a package's folder.
func (p *patch) putOn(ctx context.Context, stage *modules.Stage, goVersion string) error {
	files := maps.Clone(p.files)
	maps.DeleteFunc(files, func(file string, _ []byte) bool { return slices.Contains([]string{".mod", ".sum"}, filepath.Ext(file)) }) // the stage has its own
	for _, name := range slices.Sorted(maps.Keys(p.cargo)) {
		dir := filepath.Join(p.folder, name)
		_, err := os.Stat(dir)
		if err == nil { // from an earlier patch
			continue
		}
		maps.DeleteFunc(files, func(file string, _ []byte) bool { return filepath.Dir(file) == dir })
		err = stage.AddOnDisk(path.Join(p.prefix, name), goVersion, p.cargo[name])
		if err != nil {
			return err
		}
	}
	for file, text := range files {
		err := stage.Put(file, text)
		if err != nil {
			return err
		}
	}
	if !p.requiresGoid {
		return nil
	}
	goid, err := carried.FetchGoid(ctx, "")
	if err != nil {
		return err
	}
	return stage.AddOnDisk(carried.GoidPath, "1.17", goid)
}

// movable is what a patch can change in an old complaint: the spelling of its folder, its line, and the type of a lock that it names.
var movable = regexp.MustCompile(`^.*[/\\](\S+\.go):\d+(:\d+)?|(\.go):\d+(:\d+)?| contains .*|(copies lock|by value|lock value).*`)

// newAmong returns the complaints that have no older counterpart.
func newAmong(complaints, older []string) (fresh []string) {
	left := map[string]int{}
	for _, complaint := range older {
		left[movable.ReplaceAllString(complaint, "$1$3$5")]++
	}
	for _, complaint := range complaints {
		key := movable.ReplaceAllString(complaint, "$1$3$5")
		left[key]--
		if left[key] < 0 {
			fresh = append(fresh, complaint)
		}
	}
	return fresh
}
