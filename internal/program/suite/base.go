package suite

import (
	"bytes"
	"context"
	"maps"
	"slices"

	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/suite/sameness"
	"github.com/lockbench/lockbench/results"
)

// OpenBase is Open for the base of s. Unless measureAll is set, it finds the packages that cannot
// have changed, lists them in the Unchanged of both suites, and takes the binaries of s for those.
func (s *Suite) OpenBase(ctx context.Context, source Source, measureAll bool) (*Suite, error) {
	base, err := list(ctx, s.asked, source, s.scratch)
	if err != nil || len(base.chosen()) == 0 {
		return base, err
	}
	flags, err := base.prepare(ctx)
	if err != nil {
		return nil, err
	}
	var candidates, alike []string // the packages whose inputs are the same, and of those, the ones whose sources are
	if !measureAll {
		candidates, alike, err = s.compareSources(ctx, base)
		if err != nil {
			return nil, err
		}
	}
	toBuild := slices.DeleteFunc(base.chosen(), func(p gotest.Package) bool { return slices.Contains(alike, p.ImportPath) })
	built, err := base.build(ctx, source.Go, flags, toBuild)
	if err != nil {
		return nil, err
	}
	base.variants[results.Original] = built
	for _, path := range candidates {
		same := slices.Contains(alike, path)
		if !same && len(source.Root) == len(s.source.Root) {
			same, err = s.sameBinary(ctx, base, path)
		}
		if err != nil {
			return nil, err
		}
		if same {
			base.borrow(s, path)
		}
	}
	return base, base.discover(ctx)
}

// compareSources leaves out a package with a failure, whose run stopped short of the files that it would read.
func (s *Suite) compareSources(ctx context.Context, base *Suite) (sameInputs, sameSources []string, err error) {
	own, err := sameness.ReadSources(ctx, s.source.Go, s.listFlags(), importPaths(s.chosen()))
	if err != nil {
		return nil, nil, err
	}
	other, err := sameness.ReadSources(ctx, base.source.Go, base.listFlags(), importPaths(base.chosen()))
	if err != nil {
		return nil, nil, err
	}
	trees := sameness.Trees{New: s.source.Root, Base: base.source.Root}
	for _, p := range s.chosen() {
		sources, baseSources := own[p.ImportPath], other[p.ImportPath]
		fails := slices.ContainsFunc(s.Cells, func(c results.Cell) bool {
			return gotest.PathOf(c.Params["package"]) == p.ImportPath && s.failures[identity(c)] != nil
		})
		if sources == nil || baseSources == nil || fails || !trees.SameInputs(p.Dir, *sources, s.original(p.ImportPath).Inputs()) {
			continue
		}
		sameInputs = append(sameInputs, p.ImportPath)
		if sources.Digest != "" && sources.Digest == baseSources.Digest {
			sameSources = append(sameSources, p.ImportPath)
		}
	}
	return sameInputs, sameSources, nil
}

func importPaths(packages []gotest.Package) (paths []string) {
	for _, p := range packages {
		paths = append(paths, p.ImportPath)
	}
	return paths
}

// sameBinary finds the edits that leave no trace, such as a function that nothing calls. Two binaries
// always differ in the folder of their sources, which is of one length on both sides.
func (s *Suite) sameBinary(ctx context.Context, base *Suite, path string) (bool, error) {
	var contents [2][]byte
	for i, side := range []*Suite{s, base} {
		binary, err := side.original(path).InLayout(ctx, 1)
		if err == nil {
			contents[i], err = binary.Content()
		}
		if err != nil {
			return false, err
		}
	}
	return bytes.Equal(contents[0], bytes.ReplaceAll(contents[1], []byte(base.source.Root), []byte(s.source.Root))), nil
}

// borrow gives the base s the new side's binary of a package, and what is known of its benchmarks.
func (s *Suite) borrow(changed *Suite, path string) {
	s.GoVersion, s.Race = changed.GoVersion, changed.Race
	for _, name := range slices.Sorted(maps.Keys(changed.variants[results.Original].binaries)) {
		if gotest.PathOf(name) == path {
			s.variants[results.Original].binaries[name] = changed.original(name)
			s.Unchanged, changed.Unchanged = append(s.Unchanged, name), append(changed.Unchanged, name)
		}
	}
	for _, cell := range changed.Cells {
		if gotest.PathOf(cell.Params["package"]) == path {
			s.Cells, s.failures[identity(cell)] = append(s.Cells, cell), nil
		}
	}
}

// IsUnchanged reports whether a cell's package is among the Unchanged.
func (s *Suite) IsUnchanged(cell results.Cell) bool {
	return slices.Contains(s.Unchanged, cell.Params["package"])
}
