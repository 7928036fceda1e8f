package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/runner"
)

// A new import in a trial's packages can move their turn behind all the others.
func TestATrialsProcessDoesNotInitialiseTheRestOfTheCommand(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "lockbench"+process.ExecutableSuffix)
	must.Do(exec.Command("go", "build", "-buildvcs=false", "-o", binary, ".").Run())
	trace := func(arg string) string {
		cmd := exec.Command(binary, arg)
		cmd.Env = append(os.Environ(), "GODEBUG=inittrace=1")
		text, _ := cmd.CombinedOutput() // a child without a request fails
		return string(text)
	}
	child, whole := trace(runner.ChildArg), trace("--version")
	if !strings.Contains(child, "lockbench-alive:") {
		t.Fatalf("the child never got ready:\n%s", child)
	}
	for _, slow := range []string{"gonum.org/v1/plot", "github.com/spf13/cobra", "github.com/shirou/gopsutil/v3/host"} {
		if line := "init " + slow + " @"; strings.Contains(child, line) || !strings.Contains(whole, line) {
			t.Errorf("%s must be initialised for the command, and not for a trial", slow)
		}
	}
}
