package session

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func hasFinding(summary *recording.Summary, kind string) bool {
	return slices.ContainsFunc(summary.Findings, func(f recording.Finding) bool { return f.Kind == kind })
}

func checkPlainBlame(t *testing.T, build *Build) {
	summary, output := record(t, build, "plain")
	heavy, _ := siteAt(t, summary, "heavy")
	light, _ := siteAt(t, summary, "light")
	oracle := must.Get(strconv.ParseFloat(strings.TrimSpace(output), 64))
	if share := float64(heavy.Caused) / float64(heavy.Caused+light.Caused); !(math.Abs(share-oracle) < 0.1) || summary.Locks[0].Name != "main.store" {
		t.Errorf("a share of %.2f, where Go's profile has %.2f:\n%s", share, oracle, summary.Text())
	}
}

func checkChain(t *testing.T, summary *recording.Summary) {
	root, _ := siteAt(t, summary, "root")
	between, _ := siteAt(t, summary, "between")
	cause := summary.Causes[0]
	if cause.Position != root.Position || cause.Wait < 8*300e6 || cause.Chains[0].Through[0].Position != between.Position || !hasFinding(summary, "nested") {
		t.Errorf("%+v:\n%s", cause, summary.Text())
	}
}

func checkNames(t *testing.T, build *Build) {
	summary, _ := record(t, build, "anywhere")
	for comment, name := range map[string]string{
		"embedding": "main.orders.embedding", "defined": "main.orders.defined", "optional": "main.orders.optional", "cond": "main@blame.go:",
	} {
		if site, lock := siteAt(t, summary, comment); !strings.HasPrefix(lock.Name, name) || site.Caused < 90e6 || lock.TotalWait < 100e6 {
			t.Errorf("%s is %s, and causes %d ns:\n%s", comment, lock.Name, site.Caused, summary.Text())
		}
	}
	if _, lock := siteAt(t, summary, "audit"); lock.Name != "main.audit" || lock.TotalWait != 0 {
		t.Errorf("%+v", lock)
	}
	if !slices.ContainsFunc(summary.Locks, func(l *recording.Lock) bool { return l.Name == "log.Logger.outMu" && l.TotalWait > 50e6 }) {
		t.Error(summary.Text())
	}
}

func TestBlame(t *testing.T) {
	build := compileTruth(t, Request{})
	t.Run("plain contention is as in Go's mutex profile", func(t *testing.T) { checkPlainBlame(t, build) })
	t.Run("doing", func(t *testing.T) { checkDoing(t, build) })
	t.Run("wrapped, undeclared and standard locks", func(t *testing.T) { checkNames(t, build) })
	t.Run("names that the text hardly tells, and a nil lock", func(t *testing.T) {
		summary, output := record(t, build, "odd")
		for name, want := range map[string]bool{"main.cold": false, "main.left": true, "main.right": true, "main.byValue": true} {
			if slices.ContainsFunc(summary.Locks, func(l *recording.Lock) bool { return l.Name == name }) != want {
				t.Errorf("%s:\n%s", name, summary.Text())
			}
		}
		if output != "true\n" || slices.Contains(summary.Unused, "main.indirect") {
			t.Error(output, summary.Unused)
		}
	})
	t.Run("holds that change hands", func(t *testing.T) {
		summary, output := record(t, build, "relay")
		if site, lock := siteAt(t, summary, "relay"); site.Acquisitions != 4000 || lock.Instances != 1 || site.Caused == 0 || summary.Ending != recfile.Succeeded {
			t.Error(output, summary.Text())
		}
	})
	t.Run("a chain", func(t *testing.T) {
		summary, _ := record(t, build, "nested")
		checkChain(t, summary)
	})
	t.Run("a child", func(t *testing.T) {
		summary, _ := record(t, build, "parent")
		checkChain(t, summary)
	})
	t.Run("the scheduler", func(t *testing.T) {
		summary, _ := record(t, build, "woken")
		if site, _ := siteAt(t, summary, "brief"); summary.SchedulerWait < 2*site.Caused || summary.Findings[0].Kind != "scheduler" {
			t.Error(summary.Text())
		}
	})
	t.Run("a channel", func(t *testing.T) {
		summary, _ := record(t, build, "elsewhere")
		if w := summary.OtherWaits; len(w) == 0 || w[0].Kind != "channel" || w[0].Position != lineOf(t, "channel") || !strings.Contains(summary.Findings[0].Text, "on a channel") {
			t.Error(summary.Text())
		}
	})
	t.Run("failed tries", func(t *testing.T) {
		summary, _ := record(t, build, "polls")
		if site, _ := siteAt(t, summary, "polls"); site.FailedTries != 200 || site.Acquisitions != 0 || !hasFinding(summary, "polled") {
			t.Error(summary.Text())
		}
	})
	t.Run("the hot instance is the one that is waited for", func(t *testing.T) {
		summary, _ := record(t, build, "hot")
		if _, lock := siteAt(t, summary, "shard"); lock.Spread.MostWaitedFor != 1 || !strings.Contains(strings.Join(strings.Fields(summary.Text()), " "), "100% of their wait") {
			t.Error(summary.Text())
		}
	})
}

func TestWaitsOnly(t *testing.T) {
	build := compileTruth(t, Request{Method: recfile.WaitsOnly})
	checkPlainBlame(t, build)
	summary, _ := record(t, build, "nested")
	checkChain(t, summary)
	if summary.Locks[0].Acquisitions.Write != 0 || len(summary.Unused) > 0 {
		t.Error("it claims to have counted:\n", summary.Text())
	}
	summary, _ = record(t, build, "stuck")
	if !hasFinding(summary, "still-held") {
		t.Error(summary.Text())
	}
}

func TestWithoutTheHookGosProfilesServe(t *testing.T) {
	checkPlainBlame(t, compileTruth(t, Request{Method: recfile.GoProfiles}))
}

func TestOneLockOfTheStandardLibrary(t *testing.T) {
	summary, _ := record(t, compileTruth(t, Request{Locks: []string{"Logger.outMu", "Optional.inner"}}), "anywhere")
	var names []string
	for _, lock := range summary.Locks {
		if lock.CanBeSwapped() || lock.Origin != "" { // one without a name may be any
			names = append(names, lock.Name)
		}
	}
	slices.Sort(names)
	if !slices.Equal(names, []string{"log.Logger.outMu", "main.audit", "main.orders.optional"}) {
		t.Error(names)
	}
}

func TestASecondProcessLeavesTheFirstOnesFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.json")
	binary := compileTruth(t, Request{Path: path}).Binaries[0].Path
	must.Do(exec.Command(binary, "nested").Run())
	first := must.Get(os.ReadFile(path))
	output := must.Get(exec.Command(binary, "calm").CombinedOutput())
	others := recording.Siblings(path)
	if !slices.Equal(first, must.Get(os.ReadFile(path))) || len(others) != 1 || !strings.Contains(string(output), others[0]) {
		t.Errorf("%v: %s", others, output)
	}
}
