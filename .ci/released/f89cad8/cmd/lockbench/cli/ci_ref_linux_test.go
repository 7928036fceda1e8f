package cli_test

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/lockbench/lockbench/internal/released/must"
)

// relayProject makes the repository dir/repo, with two commits of a program
// that becomes lockbench. That builds much sooner than one that imports it.
func relayProject(t *testing.T) (dir string) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("needs git")
	}
	dir = t.TempDir()
	setup := command(t, dir, "sh", "-ec", `git init -q repo; cd repo; printf 'module relay\ngo 1.26\n' >go.mod; cat >main.go; git add -A
		for name in one two; do git -c user.name=test -c user.email=test@example.com -c commit.gpgSign=false commit -q --allow-empty -m $name; done`)
	setup.Stdin = strings.NewReader(fmt.Sprintf(`package main; import ("os"; "syscall")
		func main() { panic(syscall.Exec(%q, append([]string{"lockbench"}, os.Args[1:]...), os.Environ())) }`, must.Get(exec.LookPath("lockbench"))))
	must.Get(setup.Output())
	return dir
}

func TestTheActionGatesAShallowClone(t *testing.T) {
	t.Parallel()
	var action struct {
		Inputs map[string]struct{ Default string }
		Runs   struct {
			Steps []struct {
				Run string
				Env map[string]string
			}
		}
	}
	must.Do(yaml.Unmarshal(must.Get(os.ReadFile(repository+"/ci/action.yml")), &action))
	step, dir := action.Runs.Steps[1], relayProject(t)
	must.Get(command(t, dir, "git", "clone", "-q", "--depth=1", "file://"+dir+"/repo", "clone").Output())
	must.Do(os.WriteFile(dir+"/event.json", []byte(`{"before": "`+strings.Repeat("0", 40)+`"}`), 0o666))

	job := command(t, dir, "bash", "-eo", "pipefail", "-c", step.Run)
	job.Dir = filepath.Join(dir, "clone")
	job.Env = append(job.Env, "GITHUB_EVENT_PATH="+dir+"/event.json", "RUNNER_TEMP="+filepath.Dir(must.Get(exec.LookPath("lockbench"))))
	given := map[string]string{"args": "--impl mutex --procs 1\n--trials 1 --duration 1ms --out ../r.jsonl"}
	for name, expression := range step.Env {
		input := strings.TrimSuffix(strings.TrimPrefix(expression, "${{ inputs."), " }}")
		job.Env = append(job.Env, name+"="+cmp.Or(given[input], action.Inputs[input].Default))
	}
	out, err := job.CombinedOutput()
	if exitStatus(err) != 4 || strings.Contains(string(out), "is checked out") {
		t.Fatalf("%v, want no verdict on two commits:\n%s", err, out)
	}
	parent := strings.TrimSpace(string(must.Get(command(t, dir, "git", "-C", "repo", "rev-parse", "HEAD^").Output())))
	if saved := string(must.Get(os.ReadFile(dir + "/r.base.jsonl"))); !strings.Contains(saved, parent) || strings.Contains(saved, "--budget") {
		t.Errorf("want the base %s, and no budget:\n%s", parent, saved)
	}
}

func TestTheMachineLockIsForEveryUser(t *testing.T) {
	t.Parallel()
	for setup, want := range map[string]os.FileMode{"": 0o644, "touch private; ln -s private lockbench.lock": 0o600} {
		dir := t.TempDir()
		must.Get(command(t, dir, "sh", "-ec", "umask 077\n"+setup+"\nlockbench run --impl mutex --procs 1 --trials 1 --duration 1ms").Output())
		if mode := must.Get(os.Stat(filepath.Join(dir, "lockbench.lock"))).Mode(); mode != want {
			t.Errorf("after %q the mode is %v, want %v", setup, mode, want)
		}
	}
}
