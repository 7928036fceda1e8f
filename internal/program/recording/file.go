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
	"slices"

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

func isPlausible(file *recfile.File) bool {
	const most = 1 << 56
	inRange := func(values ...int64) bool {
		return !slices.ContainsFunc(values, func(v int64) bool { return v < 0 || v > most })
	}
	sound := file.Format > 0 && file.Elapsed > 0 && file.Procs > 0 && inRange(file.LongestTick)
	for _, lock := range file.Locks {
		a := lock.Activity
		sound = sound && min(a.PerSecond, a.Goroutines, a.CPUs) >= 0 && max(a.PerSecond, a.Goroutines, a.CPUs) < most
		for _, s := range lock.Sites {
			sound = sound && s.Acquisitions < most && inRange(s.TotalWait, s.LongestWait, s.LongestHold, s.Caused, s.CausedByLong) && inRange(s.Held...)
			for _, step := range slices.Concat(s.Holds, s.WarmHolds, s.Thinks, s.Waits) {
				sound = sound && inRange(step[:]...)
			}
		}
	}
	return sound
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

// Append adds to a recording that of a later process of the same build, as of the next package's tests.
func Append(to, later *recfile.File) {
	for i := range min(len(to.Locks), len(later.Locks)) {
		lock, more := &to.Locks[i], later.Locks[i]
		if more.Activity.PerSecond > lock.Activity.PerSecond {
			lock.Activity = more.Activity
		}
		for _, instance := range more.Tracked {
			lock.Tracked = append(lock.Tracked, recfile.Instance{Uses: instance.Uses, First: instance.First + to.Elapsed, Last: instance.Last + to.Elapsed})
		}
		lock.Instances += more.Instances
		lock.Sites = append(lock.Sites, more.Sites...)
	}
	to.Elapsed += later.Elapsed
	to.LongestTick = max(to.LongestTick, later.LongestTick)
	to.Complete = to.Complete && later.Complete
	if later.Ending != to.Ending && to.Ending == Succeeded {
		to.Ending = later.Ending
	}
}

// Succeeded is the ending of a program whose exit status was 0.
const Succeeded = "exit status 0"
