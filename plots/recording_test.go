package plots

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestAReportShowsTheGuiltyLineAndTheStallAsText(t *testing.T) {
	at := func(line int) recfile.Frame { return recfile.Frame{Function: "p.f", File: "/p/p.go", Line: line} }
	write := recfile.Act{State: recfile.IO, What: "a write to a file", Frame: at(8), Time: 9e8, Last: 9e8}
	summary := recording.Summarize(&recfile.File{
		Format: 1, Elapsed: 1e9, Procs: 2, Sources: map[string]recfile.SourceFile{"/p/p.go": {Lines: map[int]string{7: "mu.Lock()", 8: "w.Write(`<script>```)"}}},
		Locks: []recfile.Lock{{Name: "p.mu", Sites: []recfile.Site{{
			Frame: at(7), Acquisitions: 9, Caused: 1e9, TotalWait: 1e9, Doing: []recfile.Act{write},
			Stall: &recfile.Stall{Caused: 1e9, Length: 1e9, Acts: []recfile.Act{write}, Waiters: 3, Waits: []recfile.Wait{{Frame: at(20), Since: -5}}},
		}}}},
	})
	section := must.Get(NewSectionOfRecording("r", summary))
	for name, want := range map[string]string{"r.html": "&lt;script&gt;```)  <b>← 90% is a write to a file", "r.md": "````\n   7  mu.Lock()\n   8  w.Write(`<script>```)  ← 90%"} {
		path := filepath.Join(t.TempDir(), name)
		must.Get(Report{Sections: []Section{section}}.Save(path))
		if text := string(must.Get(os.ReadFile(path))); !strings.Contains(text, want) || !strings.Contains(text, "p.go:7 held p.mu for 1 s while 3 goroutines waited") {
			t.Errorf("%s lacks %q or the stall:\n%.3000s", name, want, text)
		}
	}
}

func TestComputingIsDrawnOnlyBetweenTheOtherActs(t *testing.T) {
	rest, sleep, calls := recfile.Act{Time: 400, Last: 1000}, recfile.Act{Time: 600, First: 100, Last: 700}, recfile.Act{Time: 50, First: 700, Last: 1000}
	for act, want := range map[recfile.Act]string{rest: "[[0 100] [700 1000]] false", sleep: "[[100 700]] false", calls: "[[700 1000]] true"} {
		if got := fmt.Sprint(spansOf(act, []recfile.Act{rest, sleep, calls})); got != want {
			t.Errorf("%s, want %s", got, want)
		}
	}
}

func TestOnlyACycleLeadsUpward(t *testing.T) {
	arrows := []hazards.Arrow{{From: "b", To: "leaf"}, {From: "b", To: "a"}, {From: "a", To: "b"}, {From: "outer", To: "a"}}
	if got := strings.Join(inOrder(arrows), " "); got != "outer b a leaf" && got != "outer b leaf a" {
		t.Error(got)
	}
}
