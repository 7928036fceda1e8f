package suite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/gotest"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// Swaps name locks, and what to try in their place.
type Swaps struct {
	Locks      []string
	Candidates []string
	ReadOnly   []string // functions in which the locks are to be taken for reading
}

// A Choice is the locks that Swaps name, found in a program.
type Choice struct {
	program    *locks.Program
	locks      []locks.Lock
	candidates []rewrite.Candidate
	readOnly   []string
}

func (s Swaps) find(program *locks.Program) ([]locks.Lock, error) {
	chosen, err := program.FindAll(s.Locks)
	if err != nil {
		return nil, fmt.Errorf("--lock: %w", err)
	}
	return chosen, nil
}

// Choose checks every name, and that the go command will heed a swap.
func (s Swaps) Choose(program *locks.Program) (*Choice, error) {
	if flags := program.Source.Setup.Coverage(); len(flags) > 0 {
		return nil, fmt.Errorf("GOFLAGS has %s, with which the go command would build your files as they are for every candidate; take it out for this run", strings.Join(flags, " "))
	}
	chosen, err := s.find(program)
	if err != nil {
		return nil, err
	}
	c := &Choice{program: program, locks: chosen, readOnly: s.ReadOnly}
	for _, spec := range s.Candidates {
		candidate, err := rewrite.Lookup(spec)
		if err != nil {
			return nil, fmt.Errorf("--impl: %w", err)
		}
		if !slices.ContainsFunc(c.candidates, func(other rewrite.Candidate) bool { return other.Name == candidate.Name }) {
			c.candidates = append(c.candidates, candidate)
		}
	}
	return c, nil
}

func (c *Choice) change(candidate rewrite.Candidate) (*rewrite.Change, error) {
	return rewrite.Swap(c.program, c.locks, candidate, c.readOnly)
}

func (c *Choice) label(cell results.Cell) results.Cell {
	var names []string
	for _, lock := range c.locks {
		names = append(names, lock.Name)
	}
	cell = cell.With("lock", strings.Join(names, ","))
	if len(c.readOnly) > 0 {
		cell = cell.With("read-only", strings.Join(c.readOnly, ","))
	}
	return cell
}

// AddSwaps builds the suite once more for each candidate, and adds their cells.
func (s *Suite) AddSwaps(ctx context.Context, choice *Choice) error {
	err := s.dropUnrelated(choice)
	if err != nil {
		return err
	}
	if len(choice.readOnly) > 0 {
		err := s.checkReadOnly(ctx, choice)
		if err != nil {
			return err
		}
	}
	impls := []string{results.Original}
	for _, candidate := range choice.candidates {
		built, err := s.buildSwap(ctx, choice, candidate)
		if unfit, ok := errors.AsType[*rewrite.CannotServe](err); ok {
			skipped := results.Skipped{Cell: choice.label(s.Cells[0]), Reason: unfit.Reason}
			skipped.Impl = candidate.Name
			s.Skipped = append(s.Skipped, skipped)
			continue
		}
		if err != nil {
			return err
		}
		impls, s.variants[candidate.Name] = append(impls, candidate.Name), built
	}
	if len(impls) == 1 {
		return errors.New("no candidate can serve; choose others with --impl\n" + strings.Join(results.DescribeSkipped(s.Skipped), "\n"))
	}
	var cells []results.Cell
	for _, cell := range s.Cells {
		cell = choice.label(cell)
		for _, impl := range impls {
			cell.Impl = impl
			cells = append(cells, cell)
			if s.failures[identity(cell)] != nil { // there is nothing to compare with
				break
			}
		}
	}
	s.Cells = cells
	return nil
}

// dropUnrelated skips the benchmarks of packages whose tests contain none of the locks.
func (s *Suite) dropUnrelated(choice *Choice) error {
	unrelated := func(importPath string) bool {
		return !slices.ContainsFunc(choice.locks, func(lock locks.Lock) bool { return choice.program.TestsContain(gotest.PathOf(importPath), lock) })
	}
	for _, cell := range s.Cells {
		if unrelated(cell.Params["package"]) {
			s.Skipped = append(s.Skipped, results.Skipped{Cell: choice.label(cell), Reason: "that package does not import the lock"})
		}
	}
	s.Cells = slices.DeleteFunc(s.Cells, func(cell results.Cell) bool { return unrelated(cell.Params["package"]) })
	s.packages = slices.DeleteFunc(s.packages, func(p gotest.Package) bool { return unrelated(p.ImportPath) })
	if len(s.Cells) == 0 {
		return fmt.Errorf("no benchmark that matches %q is in a package that imports %s; choose another --bench or --lock", s.Pattern, choice.locks[0].Name)
	}
	return nil
}

func (s *Suite) buildSwap(ctx context.Context, choice *Choice, candidate rewrite.Candidate, more ...string) (*variant, error) {
	change, err := choice.change(candidate)
	if err != nil {
		return nil, err
	}
	for _, warning := range change.Warnings() {
		if !slices.Contains(s.Warnings, warning) {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	dir, err := os.MkdirTemp(s.scratch, "swap")
	if err != nil {
		return nil, err
	}
	flags, env, err := change.Stage(ctx, dir)
	if err != nil {
		return nil, err
	}
	built, err := s.build(ctx, s.source.Go.With(env...), append(flags, more...), s.chosen())
	if err != nil {
		return nil, cmp.Or[error](ctx.Err(), &rewrite.CannotServe{Candidate: candidate.Name, Reason: "the code does not build with it: " + firstComplaint(change.Restore(err.Error()))})
	}
	for _, binary := range built.binaries {
		content, err := binary.Content()
		if err == nil {
			err = change.CheckLinked(binary.ImportPath, content)
		}
		if err != nil {
			return nil, err
		}
	}
	s.Remarks = append(s.Remarks, describeReaders(candidate, change)...)
	built.stack.isCandidate = func(f gotest.Frame) bool { return change.IsCarried(f.File) }
	return built, nil
}

// describeReaders says where a candidate that finds its own readers has found them.
func describeReaders(candidate rewrite.Candidate, change *rewrite.Change) []string {
	if candidate.Name != rewrite.ReadLock {
		return nil
	}
	return []string{fmt.Sprintf("%s is a sync.RWMutex with RLock in %s.", candidate.Name, units.List(change.Readers()))}
}

// firstComplaint skips the lines of a failed build that give its exit status and its package.
func firstComplaint(message string) string {
	lines := strings.Split(message, "\n")
	at := slices.IndexFunc(lines[1:], func(line string) bool { return !strings.HasPrefix(line, "#") })
	return lines[at+1]
}
