package gotest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/results"
)

// A Job is one benchmark at one GOMAXPROCS, in a process of its own.
type Job struct {
	Name  string
	Procs int
	results.Pace
	Limit time.Duration // after which it has hung
}

// A ProfileKind is one that package pprof knows.
type ProfileKind string

// The kinds of profile.
const (
	CPUProfile   ProfileKind = "cpu"
	MutexProfile ProfileKind = "mutex"
)

// An Outcome has a Result or a Failure.
type Outcome struct {
	Result
	Failure *Failure
	// The whole process took these.
	Span, ProcessCPU time.Duration
}

// Run runs a job in the package's folder. An error is an interruption, or a process that did not start.
func (b Binary) Run(ctx context.Context, job Job) (Outcome, error) { return b.run(ctx, job) }

// Profile is Run that also writes a profile of the timed part to path. A binary that is not Hooked writes none.
func (b Binary) Profile(ctx context.Context, job Job, kind ProfileKind, path string) (Outcome, error) {
	return b.run(ctx, job, "LOCKBENCH_PROFILE="+path, "LOCKBENCH_PROFILE_KIND="+string(kind))
}

func (b Binary) run(ctx context.Context, job Job, env ...string) (Outcome, error) {
	end, err := b.execute(ctx, job.Procs, job.Limit, append(env, fmt.Sprintf("LOCKBENCH_PACE=%q %d %g", job.Name, job.Warmup, job.NSPerOp)),
		"-test.bench="+exactly(job.Name), "-test.skip="+below(job.Name), "-test.benchmem", fmt.Sprintf("-test.benchtime=%dx", job.Iterations))
	outcome := Outcome{Span: end.span, ProcessCPU: end.cpu}
	if err != nil {
		return outcome, err
	}
	result, found := parseResult(end.output.lastResult, job.Iterations)
	if end.failed || !found {
		outcome.Failure = b.failureOf(end)
	}
	outcome.Result = result
	return outcome, nil
}

// An ending is how a test binary's process ended.
type ending struct {
	output    *transcript
	failed    bool
	exit      string
	overdue   time.Duration // the limit, if it was stopped for passing that
	span, cpu time.Duration
}

func (b Binary) execute(ctx context.Context, procs int, limit time.Duration, env []string, flags ...string) (ending, error) {
	end := ending{output: new(transcript)}
	// The first call of a benchmark runs before testing has applied -test.cpu.
	cmd := exec.CommandContext(ctx, b.path, append(flags, "-test.run=^$", "-test.cpu="+strconv.Itoa(procs))...)
	cmd.Dir = b.Dir
	cmd.Env = append(append(cmd.Environ(), env...), "GOMAXPROCS="+strconv.Itoa(procs), "GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	cmd.Env = append(cmd.Env, "LOCKBENCH_LAYOUT="+strconv.Itoa(b.layout))
	if b.external {
		cmd.Env = append(cmd.Env, "LOCKBENCH_EXTERNAL=1")
	}
	cmd.Stdout, cmd.Stderr = end.output, end.output
	cmd.SysProcAttr, cmd.WaitDelay = process.ChildAttributes(), time.Second
	start := time.Now()
	err := cmd.Start()
	if err != nil {
		return end, cmp.Or(ctx.Err(), fmt.Errorf("cannot start the tests of %s: %w", b.ImportPath, err))
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	overdue, err := awaitExit(cmd.Process, exited, limit, &end.output.progress)
	if overdue {
		end.overdue = limit
	}
	end.output.flush()
	end.failed = overdue || err != nil && !errors.Is(err, exec.ErrWaitDelay)
	end.exit, end.span, end.cpu = cmd.ProcessState.String(), time.Since(start), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	return end, ctx.Err()
}

// awaitExit counts ticks and not time, so that a pause of any length is one tick. Progress starts the limit again.
func awaitExit(p *os.Process, exited <-chan error, limit time.Duration, progress *atomic.Int64) (overdue bool, exit error) {
	const ticks, grace = 20, 2 * time.Second
	ticker := time.NewTicker(max(limit/ticks, 1))
	defer ticker.Stop()
	for left, seen := ticks, int64(0); left > 0; {
		select {
		case exit = <-exited:
			return false, exit
		case <-ticker.C:
			if now := progress.Load(); now != seen {
				left, seen = ticks, now
			} else if !process.IsStopped(p.Pid) {
				left--
			}
		}
	}
	_ = p.Signal(syscall.SIGQUIT) // prints its stacks, where there are signals
	kill := time.AfterFunc(grace, func() { _ = p.Kill() })
	defer kill.Stop()
	return true, <-exited
}

// Races runs a job for about window in a binary that was built with -race, and returns
// the detector's reports. Without any, the failure says why the job did not come to its end.
func (b Binary) Races(ctx context.Context, job Job, window time.Duration) (reports []string, failure *Failure, err error) {
	end, err := b.execute(ctx, job.Procs, job.Limit, nil, "-test.bench="+exactly(job.Name), "-test.skip="+below(job.Name), "-test.benchtime="+window.String())
	const title, rule = "WARNING: DATA RACE", "=================="
	output := end.output.String()
	for _, rest := range strings.Split(output, title)[1:] {
		report, _, _ := strings.Cut(rest, rule)
		reports = append(reports, title+strings.TrimRight(report, "\n"))
	}
	_, rest, mapRace := strings.Cut(output, "fatal error: concurrent map")
	if mapRace {
		reports = append(reports, "fatal error: concurrent map"+rest)
	}
	if err == nil && end.failed && len(reports) == 0 {
		failure = b.failureOf(end)
	}
	return reports, failure, err
}
