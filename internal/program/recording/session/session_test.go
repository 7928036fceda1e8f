package session

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/testkit/await"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func compileTruth(t *testing.T, request Request) *Build {
	t.Chdir("testdata/truth")
	request.Pkg, request.Patterns, request.Method = ".", []string{"."}, cmp.Or(request.Method, recfile.EveryHold)
	build, err := Compile(t.Context(), request, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return build
}

func record(t *testing.T, build *Build, way string) (summary *recording.Summary, output string) {
	t.Helper()
	var out bytes.Buffer
	file, err := build.Record(filepath.Join(t.TempDir(), "r.json"), []string{way}, nil, Streams{Out: &out, Err: &out})
	if err != nil {
		t.Fatal(err, &out)
	}
	return recording.Summarize(file), out.String()
}

// lineOf returns the position of the line that ends with a comment.
func lineOf(t *testing.T, comment string) string {
	t.Helper()
	for _, name := range must.Get(filepath.Glob("*.go")) {
		lines := strings.Split(string(must.Get(os.ReadFile(name))), "\n")
		if at := slices.IndexFunc(lines, func(line string) bool { return strings.HasSuffix(line, "// "+comment) }); at >= 0 {
			return fmt.Sprint(name, ":", at+1)
		}
	}
	t.Fatalf("no line ends with %q", comment)
	return ""
}

// siteAt returns the site on such a line, and its lock.
func siteAt(t *testing.T, summary *recording.Summary, comment string) (*recording.Site, *recording.Lock) {
	t.Helper()
	for _, lock := range summary.Locks {
		for _, site := range lock.Sites {
			if site.Position == lineOf(t, comment) {
				return site, lock
			}
		}
	}
	t.Fatalf("no site at %s (%s):\n%s", lineOf(t, comment), comment, summary.Text())
	return nil, nil
}

func TestAProgramOfKnownTruth(t *testing.T) {
	build := compileTruth(t, Request{})
	t.Run("counts", func(t *testing.T) {
		summary, _ := record(t, build, "counts")
		for comment, want := range map[string]uint64{"read": 200_000, "write": 40_000, "indirect": 3, "leaked": 1} {
			if site, _ := siteAt(t, summary, comment); site.Acquisitions != want || (len(site.Held) > 0) != (comment == "leaked") {
				t.Errorf("%s: %d acquisitions, want %d; held for %v", comment, site.Acquisitions, want, site.Held)
			}
		}
		_, shards := siteAt(t, summary, "read")
		if shards.Instances != 16 || shards.Spread.Busiest < 0.45 || shards.Spread.Busiest > 0.62 { // 17 of 32
			t.Errorf("%d instances, %+v", shards.Instances, shards.Spread)
		}
		if summary.Ending != "exit status 3" || !summary.Complete || !slices.Contains(summary.Unused, "main.unused") {
			t.Error(summary.Text())
		}
	})
	t.Run("a long hold among short ones", func(t *testing.T) {
		summary, _ := record(t, build, "rare")
		// On a loaded machine the ticks are late, and the recording must say by how much.
		if site, _ := siteAt(t, summary, "rare"); site.Acquisitions != 1e6 || *site.Hold.Max+float64(summary.LongestTick) < 19e6 || *site.Hold.P50 > 10e3 {
			t.Error(summary.Text())
		}
	})
	t.Run("and with no processor to spare", func(t *testing.T) {
		t.Setenv("GOMAXPROCS", "1")
		summary, _ := record(t, build, "rare")
		if site, _ := siteAt(t, summary, "rare"); *site.Hold.Max+float64(summary.LongestTick) < 19e6 {
			t.Error(summary.Text())
		}
	})
	t.Run("a calm program has its short holds sampled and the others counted", func(t *testing.T) {
		file, err := build.Record(filepath.Join(t.TempDir(), "r.json"), []string{"calm"}, nil, Streams{})
		if err != nil {
			t.Fatal(err)
		}
		var all, long int64
		for _, lock := range file.Locks {
			for i := 0; lock.Name == "main.store" && i < len(lock.Sites); i++ {
				for _, step := range lock.Sites[i].Holds {
					all += step[1]
					long += step[1] * min(step[0]/280_000, 1)
				}
			}
		}
		if long < 3 || all < 4500 || all > 5500 {
			t.Errorf("%d holds, of which %d long", all, long)
		}
	})
	t.Run("a long read is blamed for those who queue behind its victim", func(t *testing.T) {
		summary, _ := record(t, build, "rare-read")
		if site, lock := siteAt(t, summary, "scan"); site.Caused < 250e6 || site != lock.Sites[0] {
			t.Error(summary.Text())
		}
	})
	t.Run("readers blame the writer that they queue behind", func(t *testing.T) {
		summary, _ := record(t, build, "writers")
		site, lock := siteAt(t, summary, "slow write")
		reads := slices.DeleteFunc(slices.Clone(lock.Sites), func(s *recording.Site) bool { return s == site })[0]
		disturbed := *reads.Hold.Max > 1e6 // a reader lost its processor, and so is to blame
		if !disturbed && site.Caused < lock.TotalWait/5 {
			t.Error(summary.Text())
		}
	})
	t.Run("odd uses invent nothing", func(t *testing.T) {
		summary, _ := record(t, build, "oddities")
		site, _ := siteAt(t, summary, "passed on")
		if text := summary.Text(); *site.Hold.Max > 90e6 || strings.Contains(text, "still held") || !summary.Complete {
			t.Error(text)
		}
	})
	t.Run("holds", func(t *testing.T) {
		summary, _ := record(t, build, "holds")
		for _, comment := range []string{"10µs", "100µs"} { // a loaded machine lengthens most of the longer ones
			want, _ := time.ParseDuration(comment)
			if site, _ := siteAt(t, summary, comment); *site.Hold.P50 < 0.9*float64(want) || *site.Hold.P50 > 1.1*float64(want) {
				t.Errorf("the p50 of holds of %v is %v ns", want, *site.Hold.P50)
			}
		}
	})
	t.Run("costs", func(t *testing.T) {
		_, output := record(t, build, "costs")
		var mutex, rwMutex, allocations, growth int
		_, err := fmt.Sscan(output, &mutex, &rwMutex, &allocations, &growth)
		if err != nil || mutex != 8 || rwMutex != 24 || allocations > 0 || growth > 1<<20 {
			t.Errorf("sizes, allocations and growth: %s (%v)", output, err)
		}
	})
	t.Run("a panic", func(t *testing.T) {
		summary, output := record(t, build, "panic")
		if summary.Ending != "it panicked" || !strings.Contains(output, "panic: boom") {
			t.Error(summary.Text(), output)
		}
	})
	t.Run("a kill", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "r.json")
		output, writer := io.Pipe()
		recorded := await.Go(func() *recfile.File {
			file, _ := build.Record(path, []string{"serve"}, nil, Streams{Out: writer}) // nil fails below
			return file
		})
		var pid int
		_, err := fmt.Fscan(bufio.NewReader(output), &pid)
		if err != nil {
			t.Fatal(err)
		}
		await.True(t, "the file names the holder", func() bool {
			file, err := recording.Open(path)
			return err == nil && strings.Contains(recording.Summarize(file).Text(), "still held")
		})
		program, err := os.FindProcess(pid)
		if err == nil {
			err = program.Kill()
		}
		if err != nil {
			t.Fatal(err)
		}
		summary := recording.Summarize(recorded.Get(t))
		if site, _ := siteAt(t, summary, "serving"); summary.Complete || summary.Ending == "" || len(site.Held) != 1 {
			t.Error(summary.Text())
		}
	})
}

func TestTheRaceDetectorSeesTheProgramsRaceAndNoOther(t *testing.T) {
	err := exec.Command("go", "list", "-race", "runtime/race").Run()
	if err != nil {
		t.Skip("there is no race detector here")
	}
	t.Setenv("GOFLAGS", "-race")
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	_, output := record(t, compileTruth(t, Request{}), "race")
	reports := strings.Split(output, "WARNING: DATA RACE")[1:]
	if len(reports) == 0 || slices.ContainsFunc(reports, func(report string) bool {
		return !strings.Contains(report, "main.race.func1") || strings.Contains(report, "runtime/lockbench")
	}) {
		t.Error(output)
	}
}
