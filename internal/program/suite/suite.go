// Package suite makes subjects of a user's Go benchmarks: it turns them into cells, and cells into trials. The
// command opens a Suite and puts its cells in a plan, and package runner asks it for each trial of the result
// file.
package suite

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/shared/modules"
	"github.com/lockbench/lockbench/internal/system/tool"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A Request says which benchmarks to measure.
type Request struct {
	Pattern  gotest.Pattern
	Packages []string
	// MayLack is set if the packages come from a file, and so may be gone.
	MayLack bool
	Tags    string
	Procs   []int
	// Patience is how long a benchmark may take before anything is known about it.
	Patience time.Duration
	// Swaps are tried beside the original, if there are any Locks.
	Swaps Swaps
}

// A Source is one version of the user's code.
type Source struct {
	Go       tool.Tool
	Flags    []string // for the go command, where no lock is swapped
	Root     string   // the top of its tree, where two are compared
	Packages []string // in place of the request's, if they go by other names here
	// Prepare, if not nil, runs before packages are built, and returns flags for that.
	Prepare func(ctx context.Context, tags string, packages []gotest.Package) ([]string, error)
}

// WorkingTree is the code around the current folder. The go command gets copies of its lists of sums, which it may add to.
func WorkingTree(ctx context.Context, scratch string) (Source, error) {
	source := Source{Go: gocmd.In("")}
	setup, err := modules.Inspect(ctx, ".")
	if err != nil {
		return source, err
	}
	stage, err := setup.NewStage(filepath.Join(scratch, "original"))
	if err != nil {
		return source, err
	}
	source.Flags, source.Go.Env, err = stage.Finish()
	return source, err
}

// A Suite is the test binaries of one Source.
type Suite struct {
	Request
	Cells     []results.Cell
	Skipped   []results.Skipped
	GoVersion string
	Race      bool
	Warnings  []string
	// Remarks say what the candidates changed, beyond a type.
	Remarks []string
	// Units are those that some benchmark reports beside its time and allocations.
	Units []string
	// Unchanged are the packages that OpenBase found the same on both sides.
	Unchanged []string
	// Notes say what a verdict on s does not cover.
	Notes []string
	// MayShorten lets Size give less than the plan's window to a benchmark that needs less.
	MayShorten bool

	asked         Request // with its Packages as they were given
	source        Source
	scratch       string
	packages      []gotest.Package // all that have benchmarks
	absent        []error
	variants      map[string]*variant        // by Impl
	paces         map[string]results.Pace    // by scenario
	failures      map[string]*gotest.Failure // by cell, from before its first trial
	afterSiblings map[string]float64         // by scenario
}

// A variant is the user's code with one choice of lock.
type variant struct {
	binaries map[string]gotest.Binary // by the name of the package
	stack    stackReader
}

// Open builds the benchmarks that the request names, in scratch, and finds their cells. There may be none.
func Open(ctx context.Context, request Request, source Source, scratch string) (*Suite, error) {
	s, err := list(ctx, request, source, scratch)
	if err != nil || len(s.chosen()) == 0 {
		return s, err
	}
	flags, err := s.prepare(ctx)
	if err != nil {
		return nil, err
	}
	original, err := s.build(ctx, source.Go, flags, s.chosen())
	if err != nil {
		return nil, err
	}
	s.variants[results.Original] = original
	return s, s.discover(ctx)
}

// list returns a suite that knows its packages, and has built nothing.
func list(ctx context.Context, request Request, source Source, scratch string) (*Suite, error) {
	s := &Suite{
		Request: request, asked: request, source: source, scratch: scratch,
		variants: map[string]*variant{}, paces: map[string]results.Pace{}, failures: map[string]*gotest.Failure{}, afterSiblings: map[string]float64{},
	}
	if source.Packages != nil {
		s.Packages = source.Packages
	}
	env, err := gocmd.ReadEnv(ctx, source.Go)
	if err != nil {
		return nil, err
	}
	patterns, leftOut := env.Cover(s.Packages)
	leftOut = slices.DeleteFunc(leftOut, func(dir string) bool { return !gotest.HasBenchmarks(filepath.Join(env.Dir, dir)) })
	if len(leftOut) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("The benchmarks in %s belong to another module, and were not measured. Run lockbench there too, "+
			"or with a go.work that uses it, name it in --pkg.", units.List(leftOut)))
	}
	s.packages, s.absent, err = gotest.List(ctx, source.Go, s.listFlags(), patterns, "Benchmark")
	return s, err
}

func (s *Suite) listFlags() []string { return slices.Concat(s.source.Flags, gocmd.TagFlags(s.Tags)) }

// prepare returns the flags for building the chosen packages as they are.
func (s *Suite) prepare(ctx context.Context) ([]string, error) {
	if s.source.Prepare == nil {
		return s.source.Flags, nil
	}
	flags, err := s.source.Prepare(ctx, s.Tags, s.chosen())
	return slices.Concat(s.source.Flags, flags), err
}

func (s *Suite) original(name string) gotest.Binary {
	return s.variants[results.Original].binaries[name]
}

func (s *Suite) chosen() []gotest.Package {
	return slices.DeleteFunc(slices.Clone(s.packages), func(p gotest.Package) bool { return !slices.ContainsFunc(p.Functions, s.Pattern.Enters) })
}

func (s *Suite) build(ctx context.Context, goTool tool.Tool, flags []string, packages []gotest.Package) (*variant, error) {
	builder, err := gotest.NewBuilder(ctx, goTool, slices.Concat(gocmd.TagFlags(s.Tags), flags), s.scratch)
	if err != nil {
		return nil, err
	}
	binaries, err := builder.Build(ctx, packages...)
	if err != nil {
		return nil, err
	}
	v, first := &variant{binaries: map[string]gotest.Binary{}}, len(s.variants) == 0
	for _, binary := range binaries {
		v.binaries[binary.Name()] = binary
		s.GoVersion, s.Race = cmp.Or(s.GoVersion, binary.GoVersion), binary.Race && first || s.Race
		switch {
		case len(binary.Doubled) == 0:
		case !binary.Hooked:
			return nil, fmt.Errorf("%s and its external tests both have %s, which this toolchain cannot run apart; rename one", binary.ImportPath, binary.Doubled[0])
		default:
			v.binaries[binary.External().Name()] = binary.External()
		}
	}
	if builder.Unhooked != nil && first {
		s.Warnings = append(s.Warnings, fmt.Sprintf("With this Go toolchain trials have no warm-up and no CPU time, and RunParallel adds a cost of its own: %v.", builder.Unhooked))
	}
	if len(binaries) > 0 && binaries[0].Layouts.Cannot != "" && first {
		s.Warnings = append(s.Warnings, "Each binary is measured in one layout, which can move its figures by a quarter: "+binaries[0].Layouts.Cannot+".")
	}
	return v, nil
}

func (s *Suite) cell(p gotest.Package, name string, procs int) results.Cell {
	params := map[string]string{"kind": "benchmark", "package": p.Name()}
	if s.Tags != "" {
		params["tags"] = s.Tags
	}
	return results.Cell{Impl: results.Original, Workload: name, Procs: procs, Workers: procs, Params: params}
}

// discover goes through every GOMAXPROCS, on which the names of sub-benchmarks and skips can depend.
func (s *Suite) discover(ctx context.Context) error {
	for _, p := range s.chosen() {
		if slices.Contains(s.Unchanged, p.ImportPath) {
			continue
		}
		err := s.discoverIn(ctx, s.original(p.ImportPath))
		if err == nil && len(p.Doubled) > 0 {
			err = s.discoverIn(ctx, s.original(p.ImportPath).External())
		}
		if err != nil {
			return err
		}
	}
	slices.Sort(s.Units)
	s.Units = slices.Compact(s.Units)
	return nil
}

func (s *Suite) discoverIn(ctx context.Context, binary gotest.Binary) error {
	var cells []results.Cell
	for _, procs := range s.Procs {
		found, err := binary.Discover(ctx, s.Pattern, procs, s.Patience)
		if err != nil {
			return err
		}
		for _, benchmark := range found {
			cell := s.cell(binary.Package, benchmark.Name, procs)
			if benchmark.Skipped != "" {
				s.Skipped = append(s.Skipped, results.Skipped{Cell: cell, Reason: strings.TrimSuffix(benchmark.Skipped, ".")})
				continue
			}
			cells, s.failures[identity(cell)] = append(cells, cell), benchmark.Failure
			s.afterSiblings[scenario(cell)], s.Units = benchmark.AfterSiblings, append(s.Units, benchmark.Units...)
		}
	}
	s.Cells = append(s.Cells, slices.Concat(results.GroupBy(cells, func(c results.Cell) string { return c.Workload })...)...)
	return nil
}

// scenario and identity leave out the lock that is swapped, which cells learn of after they have been found.
func scenario(cell results.Cell) string { return cell.Scenario("machine", "lock", "read-only") }
func identity(cell results.Cell) string { return scenario(cell) + cell.Impl }

// Refusals returns, for each cell, why s cannot run it, or "".
func (s *Suite) Refusals(cells []results.Cell) []string {
	have := map[string]bool{}
	for _, cell := range s.Cells {
		have[cell.Key()] = true
	}
	refusals := make([]string, len(cells))
	for i, cell := range cells {
		if !have[cell.Key()] {
			refusals[i] = "there is no such benchmark here, or it skips"
		}
	}
	return refusals
}

// RequestFor asks again for the benchmarks among some cells.
func RequestFor(cells []results.Cell) (r Request, err error) {
	var names []string
	for _, cell := range cells {
		if !cell.IsBenchmark() {
			continue
		}
		names, r.Packages, r.Procs = append(names, cell.Workload), append(r.Packages, gotest.PathOf(cell.Params["package"])), append(r.Procs, cell.Procs)
		r.Tags, r.MayLack = cell.Params["tags"], true
		r.Swaps.Locks, r.Swaps.ReadOnly = splitList(cell.Params["lock"]), splitList(cell.Params["read-only"])
		if cell.IsSwapped() && !slices.Contains(r.Swaps.Candidates, cell.Impl) {
			r.Swaps.Candidates = append(r.Swaps.Candidates, cell.Impl)
		}
	}
	slices.Sort(r.Packages)
	slices.Sort(r.Procs)
	r.Packages, r.Procs = slices.Compact(r.Packages), slices.Compact(r.Procs)
	r.Pattern, err = gotest.PatternOf(names)
	return r, err
}

func splitList(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}
