package rewrite

import (
	"context"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/modules"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// A build is the go command with some files of a program replaced.
type build struct {
	goTool tool.Tool
	flags  []string
	names  map[string]string // for the user, by staged file
}

func (c *Change) stageOriginal(scratch string) (*build, error) {
	stage, err := c.program.Setup.NewStage(scratch)
	if err != nil {
		return nil, err
	}
	return c.buildOn(stage)
}

func (c *Change) buildOn(stage *modules.Stage) (*build, error) {
	setup := c.program.Setup
	flags, env, err := stage.Finish()
	b := &build{
		goTool: gocmd.In(setup.Dir).With(env...).With(setup.WithoutCoverage()),
		flags:  append(flags, gocmd.TagFlags(c.program.Query.Tags)...),
		names:  map[string]string{},
	}
	for _, f := range c.edited() {
		// The go command writes a path from its own folder where that is shorter.
		backing, name := stage.Backing(f.Name), c.relative(f.Name)
		b.names[backing], b.names[c.relative(backing)] = name, name
	}
	return b, err
}

// relative names a file from the Query's folder, if it can.
func (c *Change) relative(file string) string {
	name, err := filepath.Rel(c.program.Setup.Dir, file)
	if err != nil {
		return file
	}
	return name
}

// restore gives the files in a message the user's names.
func (b *build) restore(message string) string {
	for _, staged := range slices.SortedFunc(maps.Keys(b.names), func(a, b string) int { return len(b) - len(a) }) {
		message = strings.ReplaceAll(message, staged, b.names[staged])
	}
	return message
}

// compile links nothing.
func (b *build) compile(ctx context.Context, testFlag string, importPaths []string) error {
	if len(importPaths) == 0 {
		return nil
	}
	type listed struct{ Error *struct{ Err string } }
	all, err := gocmd.List[listed](ctx, b.goTool, slices.Concat([]string{"-export", "-deps", testFlag}, b.flags, importPaths)...)
	if err != nil {
		return err
	}
	var complaints []string
	for _, pkg := range all {
		if pkg.Error != nil {
			complaints = append(complaints, complaintsIn(pkg.Error.Err)...)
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
