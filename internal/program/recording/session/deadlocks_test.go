package session

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/hazards"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func compileTangle(t *testing.T, method recfile.Method) (run func(t *testing.T, pattern string) *recording.Summary) {
	t.Chdir("testdata/tangle")
	build := must.Get(Compile(t.Context(), Request{Subject: recfile.Subject{Test: "."}, Patterns: []string{"."}, Method: method}, t.TempDir()))
	return func(t *testing.T, pattern string) *recording.Summary {
		var out bytes.Buffer
		file, err := build.Record(filepath.Join(t.TempDir(), "r.json"), []string{"-test.run=" + pattern, "-test.timeout=2m"}, nil, Streams{Out: &out, Err: &out})
		if err != nil {
			t.Fatal(err, &out)
		}
		return recording.Summarize(file)
	}
}

func expectHazards(t *testing.T, found []*hazards.Hazard, want ...string) {
	t.Helper()
	var got, texts []string
	for _, h := range found {
		got, texts = append(got, strings.ReplaceAll(h.Rule(), "tangle.", "")), append(texts, h.Text())
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q:\n%s", got, want, strings.Join(texts, ""))
	}
}

func checkDeadlocks(t *testing.T, run func(*testing.T, string) *recording.Summary) {
	t.Run("that are left behind", func(t *testing.T) {
		summary := run(t, "StuckBehind")
		found := summary.Hazards
		expectHazards(t, found, "abandoned left", "blocked-holder kept", "order crossA crossB", "recursive-read between", "relock twice")
		for i, comment := range []string{"leaves", "sends", "crosses", "behind the writer", "second time"} {
			if found[i].Doubtful || !slices.ContainsFunc(found[i].Steps, func(s hazards.Step) bool { return s.Position == lineOf(t, comment) }) {
				t.Errorf("want a certain one at %s:\n%s", lineOf(t, comment), found[i].Text())
			}
		}
		if holder := found[1].Steps[1]; holder.Holding != lineOf(t, "keeps") || holder.State != "channel" || summary.Ending != recfile.Succeeded {
			t.Errorf("%+v; %s", holder, summary.Ending)
		}
	})
	t.Run("end a test that waits for them", func(t *testing.T) {
		summary := run(t, "StuckAfterASlowHandOver")
		expectHazards(t, summary.Hazards, "blocked-holder awaited")
		if summary.Ending != recfile.Stuck {
			t.Error(summary.Ending)
		}
	})
}

func TestDeadlocks(t *testing.T) {
	run := compileTangle(t, recfile.Orders)
	t.Run("that did not happen", func(t *testing.T) {
		report := run(t, "Latent|Quiet").Orders()
		expectHazards(t, report.Hazards, "order log.Logger.outMu sink.mu", "order account.mu", "order fork.mu", "order ringA ringB ringC", "recursive-read shelf.mu",
			"order splitA.mu splitB.mu", "order earlyOwner.mu earlyPart.mu")
		step := report.Hazards[5].Steps[0]
		if got, want := fmt.Sprint(step.Holding, step.Position), fmt.Sprint(lineOf(t, "holds a"), lineOf(t, "takes b")); got != want || !report.Hazards[6].SetUp {
			t.Errorf("got %s, want %s:\n%s", got, want, report.Text())
		}
		if report.Ending != recfile.Succeeded || !slices.Contains(report.Unused, "tangle.never") || !strings.Contains(report.Text(), "100 instances of tangle.fork.mu") {
			t.Error(report.Text())
		}
	})
	checkDeadlocks(t, run)
}

func TestRecordReportsDeadlocks(t *testing.T) { checkDeadlocks(t, compileTangle(t, recfile.EveryHold)) }
