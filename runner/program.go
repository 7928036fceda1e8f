package runner

import (
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/child"
	"github.com/lockbench/lockbench/internal/child/trial"
	"github.com/lockbench/lockbench/internal/program/shared/layout"
	"github.com/lockbench/lockbench/results"
)

// A program is a lockbench binary, as a subject.
type program struct {
	name    string         // what it is called
	path    string         // what is started
	layouts *layout.Recipe // nil if it cannot be linked again
}

// Self returns the running program.
func Self() (Binary, error) {
	name, err := os.Executable()
	if err != nil {
		return Binary{}, fmt.Errorf("cannot find the running program, which each trial starts again: %w", err)
	}
	p := program{name: name, path: name}
	// This link keeps to the running code even if the file is rebuilt mid-run.
	pinned := "/proc/" + strconv.Itoa(os.Getpid()) + "/exe"
	if link, err := os.Stat(pinned); err == nil {
		if file, err := os.Stat(name); err == nil && os.SameFile(link, file) {
			p.path = pinned
		}
	}
	return Binary{Build: OwnBuild(), subject: p}, nil
}

// OpenBinary checks that path is a lockbench program that this one can talk to.
func OpenBinary(ctx context.Context, path string) (Binary, error) {
	p := program{name: path, path: path}
	answer, err := p.ask(ctx, child.Request{})
	return Binary{Build: answer.Build, subject: p}, err
}

// Relinkable returns b with the means to link it in other layouts, which ci.Build leaves beside the programs that
// it builds. Those name commands to run, so it is only for a program that the caller has had built. Any other stays as it is.
func (b Binary) Relinkable() Binary {
	if p, ok := b.subject.(program); ok {
		p.layouts = layout.Beside(p.name)
		b.subject = p
	}
	return b
}

func (p program) refusals(ctx context.Context, cells []results.Cell) ([]string, error) {
	answer, err := p.ask(ctx, child.Request{Supports: cells})
	if err == nil && len(answer.Refusals) != len(cells) {
		err = fmt.Errorf("%s answered for %d of %d cells", p.name, len(answer.Refusals), len(cells))
	}
	return answer.Refusals, err
}

// ask makes a request that runs no implementation, and so cannot rightly fail.
func (p program) ask(ctx context.Context, req child.Request) (child.Reply, error) {
	c, err := p.start(ctx, 1)
	if err != nil {
		return child.Reply{}, err
	}
	end, err := c.call(ctx, req, nil)
	if err == nil && end.status != results.OK {
		cause, _, _ := strings.Cut(end.evidence, "\n")
		err = fmt.Errorf("%s does not answer as a lockbench program (%s); name a binary built from cmd/lockbench or on cli.Main", p.name, cause)
	}
	return end.Reply, err
}

func (p program) link(ctx context.Context, _ results.Cell, number int) error {
	_, _, err := p.inLayout(ctx, number)
	return err
}

// inLayout also returns the number of the layout that it could give.
func (p program) inLayout(ctx context.Context, number int) (_ program, _ int, err error) {
	if p.layouts == nil {
		return p, 0, nil
	}
	p.path, err = p.layouts.Linked(ctx, number)
	return p, number, err
}

func (p program) prepare(ctx context.Context, b *Bench, cell results.Cell, round, number int) (measurer, error) {
	p, number, err := p.inLayout(ctx, number)
	if err != nil {
		return nil, err
	}
	ready, err := b.standby.take(ctx, p, cell.Procs)
	// The seed leaves out the implementation, so that all get the same operations.
	scenario := fnv.New64a()
	scenario.Write([]byte(cell.Scenario()))
	plan := b.header.Plan
	config := trial.Config{
		Seed:     rand.NewPCG(uint64(b.header.Seed)^scenario.Sum64(), uint64(round)).Uint64(),
		Duration: plan.Duration, Warmup: plan.Warmup, Sample: plan.Sample, Calibration: b.header.Calibration,
		Loop: plan.Loops[cell.Workload],
	}
	return func(ended func(time.Duration)) (measurement, error) {
		var gone func()
		end, err := ready.call(ctx, child.Request{Trial: &child.TrialRequest{Cell: cell, Config: config}}, func(cpu time.Duration) {
			ended(cpu)
			gone = b.standby.replace(ctx, p, cell.Procs)
		})
		if gone != nil {
			gone()
		} else {
			ended(end.cpu - end.StartupCPU)
		}
		m := measurement{results.Trial{Status: end.status, Evidence: end.evidence}, end.Paused}
		// A race build that saw a violation also exits with an error.
		if end.Trial != nil && (end.status == results.OK || end.Trial.Status != results.OK) {
			m.Trial = *end.Trial
		} else if end.status == results.OK {
			m.Status, m.Evidence = results.Crash, "the process replied without a trial"
		}
		m.Layout = number
		return m, err
	}, err
}
