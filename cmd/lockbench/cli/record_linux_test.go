package cli

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestARecordedProgramGetsTheInterrupt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cmd := command(t, dir, "lockbench", "record", "--out", filepath.Join(dir, "r.json"), "--", "serve")
	cmd.Dir, cmd.SysProcAttr = repository+"/internal/program/recording/session/testdata/truth", &syscall.SysProcAttr{Setsid: true}
	output := bufio.NewReader(must.Get(cmd.StdoutPipe()))
	must.Do(cmd.Start())
	must.Get(output.ReadString('\n')) // it serves
	must.Do(cmd.Process.Signal(os.Interrupt))
	report := string(must.Get(io.ReadAll(output)))
	err := cmd.Wait()
	if err != nil || !strings.Contains(report, "How it ended: exit status 7") || !strings.Contains(report, "still held") {
		t.Errorf("%v:\n%s", err, report)
	}
}
