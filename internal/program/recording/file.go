// Package recording reads what a recorded program wrote, and says what it means.
package recording

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
	"github.com/lockbench/lockbench/internal/files/textfile"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

const largestFile = 256 << 20

// Is reports whether the file at path has the key of a recording in its first object. It reads only from a regular file, which can be read again.
func Is(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	text, err := textfile.Decode(file, largestFile)
	if err != nil {
		return false // whoever opens it says why
	}
	decoder := json.NewDecoder(text)
	opening, err := decoder.Token()
	for err == nil && opening == json.Delim('{') && decoder.More() {
		var key json.Token
		key, err = decoder.Token()
		if key == "recording" || key == "plan" { // the second is a result file's
			return key == "recording"
		}
		err = cmp.Or(err, decoder.Decode(new(json.RawMessage)))
	}
	return false
}

// Open reads a recording.
func Open(path string) (*recfile.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	recorded, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return recorded, nil
}

// Read checks what it reads.
func Read(r io.Reader) (*recfile.File, error) {
	text, err := textfile.ReadAll(r, largestFile)
	if err != nil {
		return nil, err
	}
	var version struct {
		Format int `json:"recording"`
	}
	file := new(recfile.File)
	err = json.Unmarshal(text, &version)
	if version.Format > recfile.Format {
		return nil, fmt.Errorf("it is a recording of format %d, and this lockbench reads up to %d; update lockbench", version.Format, recfile.Format)
	}
	if err == nil {
		err = json.Unmarshal(text, file)
	}
	if err == nil && !isPlausible(file) {
		err = errors.New("it holds an impossible figure")
	}
	if err != nil {
		return nil, fmt.Errorf("the recording is damaged (%w); restore the file, or record again", err)
	}
	return file, nil
}

// isPlausible also keeps every sum of a kind of figure within an int64.
func isPlausible(file *recfile.File) bool {
	const most = 1 << 62
	sound, total := file.Format > 0 && file.Elapsed > 0 && file.Procs > 0, 0.0
	check := func(values ...int64) {
		sound, total = sound && slices.Min(values) >= 0, total+float64(slices.Max(values))
	}
	check(file.Elapsed, file.LongestTick, int64(file.Children))
	for _, wait := range file.OtherWaits {
		check(wait.Wait)
	}
	for _, lock := range file.Locks {
		a := lock.Activity
		sound = sound && min(a.PerSecond, a.Goroutines, a.CPUs) >= 0 && max(a.PerSecond, a.Goroutines, a.CPUs) < most
		for _, instance := range lock.Tracked {
			sound = sound && instance.Wait >= 0
		}
		for _, s := range lock.Sites {
			check(slices.Concat(s.Held, s.Waiting, []int64{
				int64(s.Acquisitions), int64(s.Failed), s.TotalWait, s.LongestWait, s.LongestHold, s.Caused, s.CausedByLong, s.PassedOn, s.Preempted, s.Polled,
			})...)
			for _, step := range slices.Concat(s.Holds, s.WarmHolds, s.Thinks, s.Waits) {
				check(step[:]...)
			}
			for _, chain := range s.Chains {
				check(chain.Wait)
			}
			acts := s.Doing
			if stall := s.Stall; stall != nil {
				check(stall.Caused, stall.Length, stall.Blocked, stall.Waiters)
				acts = slices.Concat(acts, stall.Acts)
			}
			for _, act := range acts {
				check(act.Time, act.Unserved, act.First, act.Last)
			}
		}
	}
	return sound && total < most && hasWholeSteps(file)
}

// hasWholeSteps reports whether every step of a deadlock or an order has its lines.
func hasWholeSteps(file *recfile.File) bool {
	isWhole := func(t recfile.Trace) bool { return len(t.Stack) > 0 && t.Foreign >= 0 && t.Foreign <= len(t.Stack) }
	nesting := cmp.Or(file.Nesting, new(recfile.Nesting))
	takes, sound := slices.Concat(nesting.Writers, nesting.Waiting), true
	check := func(steps []recfile.Step, fewestTakes int) {
		sound = sound && len(steps) > 0
		for _, s := range steps {
			own := slices.DeleteFunc([]*recfile.Take{s.Holds, s.Takes}, func(t *recfile.Take) bool { return t == nil })
			sound = sound && len(own) >= fewestTakes && (s.Now == nil || isWhole(*s.Now))
			for _, take := range own {
				takes = append(takes, *take)
			}
		}
	}
	for _, d := range file.Deadlocks {
		sound = sound && slices.Contains(recfile.Kinds(), d.Kind) && slices.ContainsFunc(d.Steps, func(s recfile.Step) bool { return s.Holds != nil })
		check(d.Steps, 1)
	}
	for _, cycle := range nesting.Cycles {
		check(cycle.Steps, 2)
	}
	for _, nest := range nesting.Nests {
		takes = append(append(takes, nest.Taken), nest.Held...)
	}
	return sound && !slices.ContainsFunc(takes, func(t recfile.Take) bool { return !isWhole(t.Trace) })
}

// Siblings returns the files beside a recording to which other processes of its program have written.
func Siblings(path string) (names []string) {
	entries, _ := os.ReadDir(filepath.Dir(path)) // what cannot be listed cannot be named
	for _, entry := range entries {
		number, found := strings.CutPrefix(entry.Name(), filepath.Base(path)+".")
		if found && number != "" && strings.Trim(number, "0123456789.") == "" {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Save writes a recording whole or not at all.
func Save(path string, file *recfile.File) error {
	var text bytes.Buffer
	err := json.NewEncoder(&text).Encode(file)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, text.Bytes())
}
