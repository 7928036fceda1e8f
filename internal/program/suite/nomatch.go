package suite

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/results"
)

// CheckFound explains why there is nothing to measure, or that a package is missing.
func (s *Suite) CheckFound(ctx context.Context) error {
	where := strings.Join(s.Packages, " ")
	switch {
	case len(s.absent) > 0 && !(s.MayLack && len(s.Cells) > 0):
		return fmt.Errorf("--pkg %s: %w", where, errors.Join(s.absent...))
	case len(s.Cells) > 0:
		return nil
	case len(s.Skipped) > 0:
		return fmt.Errorf("every benchmark that matches %q skips, so there is nothing to measure\n%s", s.Pattern, strings.Join(results.DescribeSkipped(s.Skipped), "\n"))
	case len(s.packages) == 0:
		return errors.New(strings.Join(append([]string{where + " has no benchmarks; name their packages with --pkg, and their build tags with --tags"}, s.Notes...), "\n"))
	}
	names, err := s.existing(ctx)
	if err != nil {
		return err
	}
	const most = 100
	if len(names) > most {
		names = append(names[:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return fmt.Errorf("no benchmark in %s matches %q; these exist:\n  %s", where, s.Pattern, strings.Join(names, "\n  "))
}

// existing lists the benchmark functions, or the sub-benchmarks of those that the pattern enters.
func (s *Suite) existing(ctx context.Context) (names []string, err error) {
	for _, p := range s.chosen() {
		found, err := s.variants[results.Original].binaries[p.ImportPath].Discover(ctx, s.Pattern.Unnarrowed(), s.Procs[0], s.Patience)
		if err != nil {
			return nil, err
		}
		for _, benchmark := range found {
			names = append(names, benchmark.Name)
		}
	}
	for _, p := range s.packages {
		names = append(names, slices.DeleteFunc(slices.Clone(p.Functions), s.Pattern.Enters)...)
	}
	return names, nil
}
