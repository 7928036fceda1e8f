package session

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// checkDoing runs with BUSY=1 in its environment too, for the figures in docs/recordings.md.
func checkDoing(t *testing.T, build *Build) {
	for deed, state := range map[string]recfile.State{
		"cpu": recfile.CPU, "file": recfile.IO, "network": recfile.IO, "sleep": recfile.Sleep, "receive": recfile.Channel, "gc": recfile.GC, "runnable": recfile.Runnable,
	} {
		t.Run(deed, func(t *testing.T) {
			t.Setenv("DEED", deed)
			summary, _ := record(t, build, "doing")
			at := slices.IndexFunc(summary.Causes, func(c *recording.Cause) bool { return c.Position == lineOf(t, "desk") })
			if at < 0 || len(summary.Causes[at].Doing) == 0 {
				t.Fatal(summary.Text())
			}
			doing := summary.Causes[at].Doing
			if doing[0].State != state || doing[0].Position != lineOf(t, deed) {
				t.Errorf("want %s at %s, got %+v", state, lineOf(t, deed), doing)
			}
			if deed != "sleep" {
				return
			}
			isMarked := func(line recording.Line) bool { return strings.HasSuffix(line.Text, "// sleep") && line.Note != "" }
			shown := slices.ContainsFunc(summary.Listings(), func(l recording.Listing) bool { return slices.ContainsFunc(l.Lines, isMarked) })
			stall := summary.Causes[at].Stall()
			if summary.Findings[0].Fix != recording.MoveOut || !shown || stall == nil || stall.Length < 2e6 || len(stall.Waits) == 0 {
				t.Errorf("%s%+v\n%+v", summary.Text(), summary.Listings(), stall)
			}
		})
	}
}
