package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
)

// A Writer saves a run as it is measured. Each trial reaches the file in one
// write, so a process that is killed loses nothing that it had appended.
// A Writer that does not come from NewWriter only appends to its Run.
type Writer struct {
	Run  *Run // what has been saved
	file *os.File
}

// CheckWritable reports whether Save could make a new file at path, and leaves
// no file behind. A file that is there is an error unless force is set.
func CheckWritable(path string, force bool) error {
	switch info, err := os.Stat(path); {
	case err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("cannot write %s: it is not a regular file; name a file such as %s", path, filepath.Join("lockbench-out", "run.jsonl"))
	case err == nil && !force:
		return fmt.Errorf("%s already exists; choose another --out, or add --force to overwrite it", path)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: %w; choose another --out", path, errors.Unwrap(err))
	}
	onlyTrying := errors.New("only trying")
	err := atomicfile.Write(path, func(io.Writer) error { return onlyTrying })
	if !errors.Is(err, onlyTrying) {
		return fmt.Errorf("%w; choose another --out", err)
	}
	return nil
}

// Save replaces the file at path with run, whole or not at all.
func Save(path string, run *Run) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		lines := json.NewEncoder(w)
		err := lines.Encode(run.Header)
		for i := 0; err == nil && i < len(run.Trials); i++ {
			err = lines.Encode(&run.Trials[i])
		}
		if err == nil && run.Ended {
			_, err = io.WriteString(w, endLine)
		}
		return err
	})
}

const endLine = `{"end":true}` + "\n"

// NewWriter saves run, which may already have trials, and opens the file for more.
func NewWriter(path string, run *Run) (*Writer, error) {
	err := Save(path, run)
	if err != nil {
		return nil, err
	}
	run.Cut = false
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	return &Writer{run, file}, err
}

// Append saves one trial.
func (w *Writer) Append(trial Trial) error {
	if w.file != nil {
		err := json.NewEncoder(w.file).Encode(&trial)
		if err != nil {
			return fmt.Errorf("cannot save a trial: %w; the %d before it are safe", err, len(w.Run.Trials))
		}
	}
	w.Run.Trials = append(w.Run.Trials, trial)
	return nil
}

// End marks a run without a fixed number of trials as complete.
func (w *Writer) End() error {
	var err error
	if w.file != nil {
		_, err = w.file.WriteString(endLine)
	}
	w.Run.Ended = err == nil
	return err
}

// Close closes the file.
func (w *Writer) Close() error { return w.file.Close() }
