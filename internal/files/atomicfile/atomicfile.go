// Package atomicfile writes a file whole or not at all. Result files, recordings, plots and reports are saved
// through it.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write replaces path with what fill writes, making its folder if need be. If
// anything fails, a file that was there stays as it was.
func Write(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := os.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return fmt.Errorf("cannot write %s: it is not a regular file; name a file", path)
		}
		mode = info.Mode().Perm()
	}
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	draft, err := os.OpenFile(filepath.Join(filepath.Dir(path), fmt.Sprintf(".lockbench-%x", rand.Uint64())), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	buffered := bufio.NewWriter(draft)
	err = fill(buffered)
	if err != nil {
		return errors.Join(err, draft.Close())
	}
	err = errors.Join(buffered.Flush(), draft.Close())
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return os.Rename(draft.Name(), path)
}

// WriteBytes is Write for content that is already made.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}
