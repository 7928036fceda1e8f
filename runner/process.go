package runner

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/lockbench/lockbench/internal/child"
	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/results"
)

// A childProcess is one that has not had its request yet. Once ready it is blocked, and uses no CPU.
type childProcess struct {
	name   string
	cmd    *exec.Cmd
	stdin  io.Writer
	stdout *bufio.Reader
	stderr boundedLog
	watch  *silenceWatch
}

// longestSilence is how long a child may go without a heartbeat. It catches
// what the child's own watchdog cannot: a wedged runtime.
const longestSilence = 30 * time.Second

// start starts a child, which ends with ctx at the latest.
func (p program) start(ctx context.Context, procs int) (*childProcess, error) {
	c := &childProcess{name: p.name, cmd: exec.CommandContext(ctx, p.path, ChildArg)}
	c.cmd.Args[0] = p.name
	// A race build otherwise sleeps for a second as it exits.
	c.cmd.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(procs), "GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	c.cmd.SysProcAttr, c.cmd.WaitDelay, c.cmd.Stderr = process.ChildAttributes(), time.Second, &c.stderr
	stdin, inErr := c.cmd.StdinPipe()
	stdout, outErr := c.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	err := c.cmd.Start()
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("cannot start %s: %w", p.name, err))
	}
	c.stdin, c.stdout = stdin, bufio.NewReader(stdout)
	c.watch = watchSilence(longestSilence, c.cmd.Process.Pid, func() {
		_ = c.cmd.Process.Signal(syscall.SIGQUIT) // prints its stacks, where there are signals
		time.AfterFunc(2*time.Second, func() { _ = c.cmd.Process.Kill() })
	})
	return c, nil
}

// await returns the next line that has one of the markers, and that marker, which is "" if the child ends first.
func (c *childProcess) await(markers ...string) (marker string, rest []byte) {
	c.watch.restart()
	defer c.watch.stop()
	for {
		line, err := c.stdout.ReadBytes('\n')
		if err != nil {
			return "", nil
		}
		for _, marker := range markers {
			if rest, found := bytes.CutPrefix(line, []byte(marker)); found {
				return marker, bytes.TrimSpace(rest)
			}
		}
		if bytes.HasPrefix(line, []byte(child.HeartbeatMarker)) {
			c.watch.restart()
		}
	}
}

// dismiss ends a child that is not needed.
func (c *childProcess) dismiss() {
	c.watch.stop()
	_ = c.cmd.Process.Kill() // it may be gone already
	_ = c.cmd.Wait()
}

// An ending is how a child process ended.
type ending struct {
	child.Reply
	status   results.Status
	evidence string
	cpu      time.Duration
}

// call sends the request and waits for the child to end. An error is the
// harness's trouble or an interruption; the implementation's is in the ending.
// If the child says that it has only its accounts left to do, measured hears of that, and of its CPU time.
func (c *childProcess) call(ctx context.Context, req child.Request, measured func(cpu time.Duration)) (ending, error) {
	req.Protocol = child.Protocol
	c.watch.restart()
	_ = json.NewEncoder(c.stdin).Encode(req) // a child that died is reported below
	marker, text := c.await(child.MeasuredMarker, child.ReplyMarker)
	if marker == child.MeasuredMarker {
		cpu, err := strconv.ParseInt(string(text), 10, 64)
		if err == nil && measured != nil {
			measured(time.Duration(cpu))
		}
		marker, text = c.await(child.ReplyMarker)
	}
	end := ending{status: results.OK}
	replied := marker != "" && json.Unmarshal(text, &end.Reply) == nil
	c.watch.restart()
	exit := c.cmd.Wait()
	c.watch.stop()
	end.cpu = c.cmd.ProcessState.UserTime() + c.cmd.ProcessState.SystemTime()
	switch {
	case ctx.Err() != nil:
		return end, ctx.Err()
	case c.watch.expired():
		end.status, end.evidence = results.Hang, fmt.Sprintf("the process was silent for %s\n\n%s", longestSilence, &c.stderr)
	case !replied || exit != nil && !errors.Is(exit, exec.ErrWaitDelay):
		end.status, end.evidence = results.Crash, describeCrash(c.cmd.ProcessState.String(), c.stderr.String())
	case end.Error != "":
		return end, fmt.Errorf("%s refused a request: %s", c.name, end.Error)
	}
	return end, nil
}

// describeCrash leads with the line that names the cause.
func describeCrash(exit, stderr string) string {
	for line := range strings.Lines(stderr) {
		for _, cause := range []string{"panic: ", "fatal error: ", "WARNING: DATA RACE"} {
			if strings.HasPrefix(line, cause) {
				return fmt.Sprintf("%s (%s)\n\n%s", strings.TrimSpace(line), exit, stderr)
			}
		}
	}
	return fmt.Sprintf("the process ended without a result (%s)\n\n%s", exit, stderr)
}

// A boundedLog keeps the start of what a child prints. If the child dies after
// much chatter, it starts over at the cause.
type boundedLog struct {
	text  []byte
	dying bool
}

func (l *boundedLog) Write(p []byte) (int, error) {
	const limit = 32 << 10
	kept := p
	if !l.dying && len(l.text) > limit/2 {
		if at := max(bytes.Index(p, []byte("panic: ")), bytes.Index(p, []byte("fatal error: "))); at >= 0 {
			l.text, l.dying, kept = nil, true, p[at:]
		}
	} else {
		l.dying = l.dying || bytes.Contains(p, []byte("panic: ")) || bytes.Contains(p, []byte("fatal error: "))
	}
	l.text = append(l.text, kept[:min(len(kept), limit-len(l.text))]...)
	return len(p), nil
}

func (l *boundedLog) String() string { return strings.ToValidUTF8(string(l.text), "?") }
