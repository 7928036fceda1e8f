package probe

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// PathVariable names the file to write. The probe changes it, so that the program's children leave the file alone.
const PathVariable = "LOCKBENCH_RECORDING"

// DraftSuffix ends the name of the file while it is being written.
const DraftSuffix = ".part"

// Panicked is the ending of a program whose main goroutine panicked.
const Panicked = "it panicked"

// writePeriod leaves half a second for a busy program to get round to a timer.
const writePeriod = 400 * time.Millisecond

// recorder writes the file. No acquisition touches it.
var recorder struct {
	sync.Mutex
	path       string
	outline    recfile.File
	activity   activityMeter
	finishedAt time.Time
	warned     bool
}

// Start begins to record the locks and sites of an outline, which is a recfile.File in JSON. Sites are numbered in their order there.
// Without PathVariable it writes to fallbackPath, in which %d is the process's number, or nowhere if that is empty.
func Start(outline, fallbackPath string) {
	err := json.Unmarshal([]byte(outline), &recorder.outline)
	if err != nil {
		panic(err) // lockbench wrote it
	}
	locks = make([]lockState, len(recorder.outline.Locks))
	for _, lock := range recorder.outline.Locks {
		spares.first += uint32(len(lock.Sites))
	}
	sites = make([]site, spares.first+spareSites)
	counterCount = len(sites) + len(locks)
	next := 0
	for i, lock := range recorder.outline.Locks {
		locks[i].index, locks[i].instanceCounter = i, uint32(len(sites)+i)
		for _, s := range lock.Sites {
			sites[next].lock, sites[next].read = &locks[i], s.Read
			next++
		}
	}
	path, named := os.LookupEnv(PathVariable)
	_ = os.Unsetenv(PathVariable)
	if !named {
		path = fallbackPath
	}
	if fallbackPath != "" && !strings.Contains(fallbackPath, "%d") { // a child that is this program again must not write there too
		_ = os.Setenv(PathVariable, fallbackPath+".%d")
	}
	if fallbackPath != "" {
		path = strings.ReplaceAll(path, "%d", strconv.Itoa(os.Getpid()))
	}
	if path == "" {
		return
	}
	absolute, _ := filepath.Abs(path) // the program may change its folder
	recorder.path = cmp.Or(absolute, path)
	writeAfter(writePeriod / 16)
}

// writeAfter writes more often at first, so that something is left of a short life.
func writeAfter(period time.Duration) {
	write(false, "")
	time.AfterFunc(period, func() { writeAfter(min(2*period, writePeriod)) })
}

// Finish writes the file as the program ends. It is deferred in main.
func Finish() {
	var stack callers
	ending := "it returned from main"
	for _, frame := range framesOf(stack[:runtime.Callers(2, stack[:])]) {
		switch frame.Function {
		case "runtime.gopanic":
			ending = Panicked
		case "runtime.Goexit": // other goroutines go on
			return
		}
	}
	write(true, ending)
}

// Exiting is Finish for the argument of os.Exit.
func Exiting(status int) int {
	write(true, fmt.Sprint("exit status ", status))
	return status
}

func write(last bool, ending string) {
	recorder.Lock()
	defer recorder.Unlock()
	const exitTakes = time.Second // a test may call main and go on
	if recorder.path == "" || !last && time.Since(recorder.finishedAt) < exitTakes {
		return
	}
	if last {
		recorder.finishedAt = time.Now()
	}
	file := snapshot(recorder.outline, &recorder.activity, last)
	file.Ending = ending
	text, err := json.Marshal(file)
	draft := recorder.path + DraftSuffix
	if err == nil {
		err = os.WriteFile(draft, append(text, '\n'), 0o666)
	}
	if err == nil {
		err = os.Rename(draft, recorder.path)
	}
	if err != nil && !recorder.warned {
		recorder.warned = true
		fmt.Fprintf(os.Stderr, "lockbench: cannot write the recording: %v; name another file in %s\n", err, PathVariable)
	}
}
