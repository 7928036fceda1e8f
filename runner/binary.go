package runner

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/child"
	"github.com/lockbench/lockbench/internal/program/suite"
	"github.com/lockbench/lockbench/results"
)

// A Binary is what runs trials: a lockbench program, or the test binaries of some Go benchmarks.
type Binary struct {
	Build results.Build
	name  string       // what it is called
	path  string       // what is started
	suite *suite.Suite // in place of those two
}

// OfSuite returns the Binary for a suite, which the lockbench command builds.
func OfSuite(s *suite.Suite) Binary {
	b := Binary{Build: OwnBuild(), suite: s}
	b.Build.GoVersion, b.Build.Race = cmp.Or(s.GoVersion, b.Build.GoVersion), s.Race
	return b
}

// Self returns the running program.
func Self() (Binary, error) {
	name, err := os.Executable()
	if err != nil {
		return Binary{}, fmt.Errorf("cannot find the running program, which each trial starts again: %w", err)
	}
	b := Binary{Build: OwnBuild(), name: name, path: name}
	// This link keeps to the running code even if the file is rebuilt mid-run.
	pinned := "/proc/" + strconv.Itoa(os.Getpid()) + "/exe"
	if link, err := os.Stat(pinned); err == nil {
		if file, err := os.Stat(name); err == nil && os.SameFile(link, file) {
			b.path = pinned
		}
	}
	return b, nil
}

// OpenBinary checks that path is a lockbench program that this one can talk to.
func OpenBinary(ctx context.Context, path string) (Binary, error) {
	b := Binary{name: path, path: path}
	answer, err := b.ask(ctx, child.Request{})
	b.Build = answer.Build
	return b, err
}

// Refusals returns, for each cell, why b cannot run it, or "".
func (b Binary) Refusals(ctx context.Context, cells []results.Cell) ([]string, error) {
	if b.suite != nil {
		return b.suite.Refusals(cells), nil
	}
	answer, err := b.ask(ctx, child.Request{Supports: cells})
	if err == nil && len(answer.Refusals) != len(cells) {
		err = fmt.Errorf("%s answered for %d of %d cells", b.name, len(answer.Refusals), len(cells))
	}
	return answer.Refusals, err
}

// ask makes a request that runs no implementation, and so cannot rightly fail.
func (b Binary) ask(ctx context.Context, req child.Request) (child.Reply, error) {
	end, err := b.call(ctx, req, 1)
	if err == nil && end.status != results.OK {
		cause, _, _ := strings.Cut(end.evidence, "\n")
		err = fmt.Errorf("%s does not answer as a lockbench program (%s); name a binary built from cmd/lockbench or on cli.Main", b.name, cause)
	}
	return end.Reply, err
}

// call runs one child to its end.
func (b Binary) call(ctx context.Context, req child.Request, procs int) (ending, error) {
	c, err := b.start(ctx, procs)
	if err != nil {
		return ending{}, err
	}
	return c.call(ctx, req, nil)
}
