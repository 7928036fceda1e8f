package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/internal/testkit/await"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

// childrenOf returns the children of a process, and the CPU time of the busiest in ticks.
func childrenOf(parent int) (pids []int, ticks int) {
	for _, path := range must.Get(filepath.Glob("/proc/[0-9]*/stat")) {
		stat, _ := os.ReadFile(path)
		fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
		if len(fields) < 12 || fields[1] != fmt.Sprint(parent) {
			continue
		}
		var pid, used int
		must.Get(fmt.Sscan(filepath.Base(filepath.Dir(path))+" "+fields[11], &pid, &used))
		pids, ticks = append(pids, pid), max(ticks, used)
	}
	return pids, ticks
}

func TestAPausedTrialIsMeasuredAgain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := command(t, dir, strings.Fields("lockbench run --impl mutex --procs 1 --trials 1 --duration 3s --out r.jsonl")...)
	must.Do(run.Start())
	var children []int
	await.True(t, "the trial is under way", func() bool {
		var ticks int
		children, ticks = childrenOf(run.Process.Pid)
		return ticks > 30
	})
	must.Do(syscall.Kill(children[0], syscall.SIGSTOP))
	await.True(t, "the child has stopped", func() bool { return process.IsStopped(children[0]) })
	continued := time.Now().Truncate(time.Millisecond)
	must.Do(syscall.Kill(children[0], syscall.SIGCONT))
	must.Do(run.Wait())
	trials := must.Get(results.Open(filepath.Join(dir, "r.jsonl"))).Trials
	if len(trials) != 1 || trials[0].At.Before(continued) {
		t.Errorf("the trial that was paused at %s was kept: %+v", continued, trials)
	}
}
