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
	"strings"

	"github.com/lockbench/lockbench/internal/program/carried"
	"github.com/lockbench/lockbench/internal/program/gocmd"
	"github.com/lockbench/lockbench/internal/program/modules"
	"github.com/lockbench/lockbench/internal/system/tool"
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
	err = patched.compile(ctx, tested, slices.Concat(untested, added))
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("the module would not build with %s, so there is no patch; change these lines, or choose another candidate:\n%s",
			c.target.Name, patched.restore(err.Error())))
	}
	complaints := patched.vet(ctx, slices.Concat(tested, added))
	if len(complaints) > 0 {
		original, err := c.newBuild(filepath.Join(scratch, "original"), nil)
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

// affectedPaths returns the import paths of the affected packages, apart from one another those whose tests compile as they are and the rest.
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

// A build is the go command with some files of a program replaced.
type build struct {
	goTool tool.Tool
	flags  []string
	names  map[string]string // for the user, by staged file
}

// stagePatch also returns the import paths of the packages that the patch adds.
// The assembler and vet start in a package's folder, so each new one is staged as a module in a real folder.
func (c *Change) stagePatch(ctx context.Context, scratch string) (_ *build, added []string, err error) {
	p, err := c.patch(ctx)
	if err != nil {
		return nil, nil, err
	}
	var goid map[string][]byte
	if p.requiresGoid {
		goid, err = carried.FetchGoid(ctx, "")
		if err != nil {
			return nil, nil, err
		}
	}
	language := cmp.Or(c.edited()[0].Package.Module.GoVersion, "1.16")
	b, err := c.newBuild(scratch, func(stage *modules.Stage) error {
		files := maps.Clone(p.files)
		maps.DeleteFunc(files, func(file string, _ []byte) bool { return slices.Contains([]string{".mod", ".sum"}, filepath.Ext(file)) })
		for _, name := range slices.Sorted(maps.Keys(p.cargo)) {
			added = append(added, path.Join(p.prefix, name))
			dir := filepath.Join(p.folder, name)
			_, err := os.Stat(dir)
			if err == nil { // from an earlier patch
				continue
			}
			maps.DeleteFunc(files, func(file string, _ []byte) bool { return filepath.Dir(file) == dir })
			err = stage.AddOnDisk(path.Join(p.prefix, name), language, p.cargo[name])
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
		if goid == nil {
			return nil
		}
		return stage.AddOnDisk(carried.GoidPath, "1.17", goid)
	})
	return b, added, err
}

func (c *Change) newBuild(scratch string, fill func(*modules.Stage) error) (*build, error) {
	setup := c.program.Setup
	stage, err := setup.NewStage(scratch)
	if err == nil && fill != nil {
		err = fill(stage)
	}
	if err != nil {
		return nil, err
	}
	flags, env, err := stage.Finish()
	b := &build{gocmd.In(setup.Dir).With(env...).With(setup.WithoutCoverage()), append(flags, gocmd.TagFlags(c.program.Query.Tags)...), map[string]string{}}
	for _, f := range c.edited() {
		name, _ := filepath.Rel(setup.Dir, f.Name) // Patch has found it below
		fromHere, _ := filepath.Rel(setup.Dir, stage.Backing(f.Name))
		if backing := stage.Backing(f.Name); backing != f.Name {
			b.names[backing], b.names[fromHere] = name, name
		}
	}
	return b, err
}

// restore gives the files in a message the user's names.
func (b *build) restore(message string) string {
	for _, staged := range slices.SortedFunc(maps.Keys(b.names), func(a, b string) int { return len(b) - len(a) }) {
		message = strings.ReplaceAll(message, staged, b.names[staged])
	}
	return message
}

// compile links nothing.
func (b *build) compile(ctx context.Context, withTests, withoutTests []string) error {
	type listed struct{ Error *struct{ Err string } }
	var complaints []string
	for flag, importPaths := range map[string][]string{"-test=true": withTests, "-test=false": withoutTests} {
		if len(importPaths) == 0 {
			continue
		}
		all, err := gocmd.List[listed](ctx, b.goTool, slices.Concat([]string{"-export", "-deps", flag}, b.flags, importPaths)...)
		if err != nil {
			return err
		}
		for _, pkg := range all {
			if pkg.Error != nil {
				complaints = append(complaints, complaintsIn(pkg.Error.Err)...)
			}
		}
	}
	if len(complaints) == 0 {
		return nil
	}
	slices.Sort(complaints)
	return errors.New(strings.Join(slices.Compact(complaints), "\n"))
}

func (b *build) vet(ctx context.Context, importPaths []string) []string {
	if len(importPaths) == 0 {
		return nil
	}
	_, err := b.goTool.Run(ctx, slices.Concat([]string{"vet"}, b.flags, importPaths)...)
	if err == nil {
		return nil
	}
	_, output, _ := strings.Cut(err.Error(), "\n") // behind the exit status
	return complaintsIn(b.restore(output))
}

// complaintsIn leaves out the lines that only name a package.
func complaintsIn(output string) []string {
	return slices.DeleteFunc(strings.Split(output, "\n"), func(line string) bool { return line == "" || strings.HasPrefix(line, "#") })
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
