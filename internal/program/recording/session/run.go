package session

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/system/process"
)

// Streams are a program's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Record runs the binaries in turn, until one is ended by a signal, and leaves their recording at path.
// The signals that this process gets meanwhile are theirs.
func (b *Build) Record(path string, args, env []string, streams Streams) (*recfile.File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if b.isOfTests() {
		args = slices.Concat([]string{"-test.run=" + cmp.Or(b.subject.Test, "^$"), "-test.bench=" + b.subject.Bench}, args)
	}
	var all *recfile.File
	ran := !strings.Contains(b.subject.Bench+b.subject.Test, "/") // the names of functions have been checked
	for i, binary := range b.Binaries {
		part := path // so that something is left if this process is killed
		if i > 0 {
			part = filepath.Join(b.scratch, fmt.Sprint(i, ".json"))
		}
		own, watch := streams, &watcher{to: streams.Out}
		if !ran {
			own.Out, own.Err = watch, watch
		}
		file, signalled, err := b.run(binary, part, args, env, own)
		if err != nil {
			return nil, err
		}
		ran = ran || file.Ending != recfile.Succeeded || watch.ran(b.subject)
		if all == nil {
			all = file
		} else {
			recording.Append(all, file)
		}
		recording.AttachSource(all)
		err = recording.Save(path, all)
		if err != nil || signalled {
			return all, err
		}
	}
	if !ran {
		os.Remove(path)
		return nil, fmt.Errorf("nothing ran: no sub-benchmark or subtest matches %q, or all that do skip; without the part from its slash on, all of them run",
			cmp.Or(b.subject.Bench, b.subject.Test))
	}
	return all, nil
}

// run returns the recording of a binary, with those of its children that are the same program.
func (b *Build) run(binary Binary, path string, args, env []string, streams Streams) (file *recfile.File, signalled bool, err error) {
	os.Remove(path)
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(b.Limit, math.MaxInt64))
	defer cancel()
	cmd := exec.CommandContext(ctx, binary.Path, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = binary.Dir, streams.In, streams.Out, streams.Err
	cmd.Env = slices.Concat(cmd.Environ(), env, []string{recfile.PathVariable + "=" + path})
	signalled, err = process.Attend(cmd)
	if err != nil {
		return nil, false, fmt.Errorf("cannot start %s: %w", binary.Package, err)
	}
	os.Remove(path + recfile.DraftSuffix)
	file, err = recording.Open(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, false, fmt.Errorf("%s ended (%s) before it had recorded anything", binary.Package, cmd.ProcessState)
	case err != nil:
		return nil, false, err
	}
	if file.Ending != recfile.Panicked && file.Ending != recfile.Stuck {
		file.Ending = cmd.ProcessState.String()
	}
	if b.isOfTests() && file.Ending != recfile.Succeeded {
		file.Failures = []recfile.Failure{{Package: binary.Package, Ending: file.Ending}}
	}
	entries, _ := os.ReadDir(b.scratch) // it was made a moment ago
	for _, entry := range entries {
		name := filepath.Join(b.scratch, entry.Name())
		if !strings.HasPrefix(entry.Name(), "child-") || strings.HasSuffix(name, recfile.DraftSuffix) {
			continue
		}
		child, err := recording.Open(name)
		if err == nil { // one that is just starting has nothing yet
			recording.AddChild(file, child)
		}
		os.Remove(name)
	}
	return file, signalled, nil
}

// A watcher passes a test binary's output on, and sees from it whether anything ran.
type watcher struct {
	to         io.Writer
	mu         sync.Mutex
	tail       []byte
	benchmarks bool // some have run
}

func (w *watcher) Write(text []byte) (int, error) {
	const kept = 256
	w.mu.Lock()
	defer w.mu.Unlock()
	w.tail = append(w.tail[max(len(w.tail)-kept, 0):], text...)
	w.benchmarks = w.benchmarks || bytes.Contains(w.tail, []byte("goos: "))
	if w.to == nil {
		return len(text), nil
	}
	return w.to.Write(text)
}

func (w *watcher) ran(subject recfile.Subject) bool {
	return w.benchmarks || subject.Test != "" && !bytes.Contains(w.tail, []byte("testing: warning: no tests to run"))
}
