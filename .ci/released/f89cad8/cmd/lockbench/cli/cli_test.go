package cli_test

import . "github.com/lockbench/lockbench/cmd/lockbench/cli"

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lockbench/lockbench/internal/released/await"
	"github.com/lockbench/lockbench/internal/released/brokenlocks"
	"github.com/lockbench/lockbench/internal/released/must"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"lockbench": func() { Main() },
		"brokenbench": func() {
			Main(brokenlocks.All()...)
		},
	})
}

var repository = must.Get(filepath.Abs("../../.."))

func TestScripts(t *testing.T) {
	goEnv := strings.Split(string(must.Get(exec.Command("go", "env", "GOCACHE", "GOMODCACHE", "GOFLAGS").Output())), "\n")
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			// Each script has its own TMPDIR, and so its own machine lock.
			env.Vars = append(env.Vars, "REPO="+repository, "GOCACHE="+goEnv[0], "GOMODCACHE="+goEnv[1], "GOFLAGS=-mod=mod", "GOPROXY=off",
				"GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@example.com", "GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@example.com")
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "race-detector" {
				return false, errors.New("unknown condition " + name)
			}
			return exec.Command("go", "list", "-race", "runtime/race").Run() == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODES COMMAND... checks the exit status, which is one of the digits of CODES.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				code := exitStatus(ts.Exec(args[1], args[2:]...))
				if !strings.Contains(args[0], strconv.Itoa(code)) {
					ts.Fatalf("exit status %d, want %s", code, args[0])
				}
			},
		},
	})
}

func exitStatus(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

// command prepares lockbench in dir, which also holds its machine lock.
func command(t *testing.T, dir string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "TMPDIR="+dir, "GITHUB_STEP_SUMMARY=")
	return cmd
}

func lineCount(path string) int {
	text, _ := os.ReadFile(path)
	return strings.Count(string(text), "\n")
}

func processesIn(dir string) (count int) {
	for _, link := range must.Get(filepath.Glob("/proc/[0-9]*/cwd")) {
		if target, _ := os.Readlink(link); target == dir {
			count++
		}
	}
	return count
}

func TestAStoppedRunLosesNothingAndResumes(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("looks for processes in /proc")
	}
	for signal, want := range map[os.Signal]int{os.Interrupt: 130, os.Kill: -1} {
		dir := t.TempDir()
		path := filepath.Join(dir, "r.jsonl")
		run := command(t, dir, strings.Fields("lockbench run --impl mutex --procs 1 --trials 100000 --duration 5ms --warmup 0 --out r.jsonl")...)
		must.Do(run.Start())
		await.True(t, "three trials are saved", func() bool { return lineCount(path) > 3 })

		second := command(t, dir, strings.Fields("lockbench run --impl mutex --procs 1 --trials 1 --duration 1ms")...)
		stderr := must.Get(second.StderrPipe())
		must.Do(second.Start())
		start := make([]byte, len("Waiting: another"))
		must.Get(io.ReadFull(stderr, start))
		if string(start) != "Waiting: another" {
			t.Errorf("a second run said %q", start)
		}
		must.Do(command(t, dir, strings.Fields("lockbench run --impl mutex --procs 1 --trials 1 --duration 1ms --no-wait")...).Run())

		must.Do(run.Process.Signal(signal))
		code := exitStatus(run.Wait())
		if code != want {
			t.Errorf("%v: exit status %d, want %d", signal, code, want)
		}
		must.Get(io.Copy(io.Discard, stderr))
		must.Do(second.Wait())
		await.Equal(t, func() int { return processesIn(dir) }, 0)

		trials := lineCount(path) + 1
		shortened := strings.Replace(string(must.Get(os.ReadFile(path))), `"trials":100000`, `"trials":`+strconv.Itoa(trials), 1)
		must.Do(os.WriteFile(path, []byte(shortened+`{"cell":{"im`), 0o666))
		out := string(must.Get(command(t, dir, "lockbench", "run", "--resume", "r.jsonl", "--format", "json").Output()))
		if !strings.Contains(out, `"partial": false`) || lineCount(path) != trials+1 {
			t.Errorf("%v: %d lines after resuming:\n%s", signal, lineCount(path), out)
		}
	}
}

func TestAClosedPipeLosesNothing(t *testing.T) {
	dir := t.TempDir()
	reader, writer, err := os.Pipe()
	must.Do(errors.Join(err, reader.Close()))
	defer writer.Close()
	run := command(t, dir, strings.Fields("lockbench run --impl mutex --procs 1 --trials 2 --duration 1ms --out r.jsonl")...)
	run.Stdout, run.Stderr = writer, writer
	code := exitStatus(run.Run())
	if code != 2 || lineCount(filepath.Join(dir, "r.jsonl")) != 3 || lineCount(filepath.Join(dir, "r.svg")) == 0 {
		t.Errorf("exit status %d, with %v", code, must.Get(os.ReadDir(dir)))
	}
}

func TestVerifyCatchesEachFault(t *testing.T) {
	for impl, want := range map[string]string{
		"rare-intruder": "exclusion (violation)", "check-then-set": "exclusion (violation)", "reader-slips-in": "readers (violation)",
		"readers-take-turns": "share (hang)", "lost-wake-up": "progress (hang)", "barges": "fifo (violation)", "not-reentrant": "reentrancy (hang)",
		"try-always-wins": "try-lock (violation)", "no-lock": "visibility (violation)", "panics": "exclusion (crash)", "fatal": "exclusion (crash)",
		"queue-drops": "invariants (violation)",
	} {
		t.Run(impl, func(t *testing.T) {
			t.Parallel()
			if impl == "check-then-set" && runtime.NumCPU() < 2 {
				t.Skip("takes two CPUs to show")
			}
			// A check ends at its first failure, so the long duration only allows for a loaded machine.
			out, err := command(t, t.TempDir(), "brokenbench", "verify", "--impl", impl, "--check", strings.Fields(want)[0], "--seed", "1",
				"--duration", map[bool]string{true: "10ms", false: "2m"}[impl == "queue-drops"], "--procs", map[bool]string{true: "1", false: "2"}[impl == "rare-intruder"]).Output()
			if exitStatus(err) != 3 || !strings.Contains(string(out), "fails "+want) || !strings.Contains(string(out), "To repeat it: lockbench verify --impl "+impl) {
				t.Errorf("%v, want a failure of %s:\n%s", err, want, out)
			}
		})
	}
}
