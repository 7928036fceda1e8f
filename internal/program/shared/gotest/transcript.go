package gotest

import (
	"bytes"
	"strings"
	"sync/atomic"
)

// A transcript reads a test binary's output as it comes, and keeps a bounded part:
// the last lines, or those around the first sign of a failure.
type transcript struct {
	partial    []byte
	lines      []string
	size       int
	dying      bool
	lastResult string
	// framed has the lines with which testing frames benchmarks under -test.v=test2json,
	// each with the last line of other output before it.
	framed []frame
	remark string
	// progress counts the frames, for another goroutine to watch.
	progress atomic.Int64
}

type frame struct{ text, remark string }

const (
	frameMarker = "\x16"
	longestLine = 16 << 10
	mostKept    = 64 << 10
)

// deathSigns begin the reports after which nothing else matters.
var deathSigns = []string{"panic: ", "fatal error: ", "SIGQUIT: ", "WARNING: DATA RACE"}

func (t *transcript) Write(p []byte) (int, error) {
	for piece := range bytes.Lines(p) {
		t.partial = append(t.partial, piece...)
		if bytes.HasSuffix(piece, []byte("\n")) {
			t.flush()
		} else if len(t.partial) > 2*longestLine {
			t.partial = append(t.partial[:0], t.partial[len(t.partial)-longestLine:]...)
		}
	}
	return len(p), nil
}

func (t *transcript) flush() {
	line := strings.TrimRight(string(t.partial[max(0, len(t.partial)-longestLine):]), "\r\n")
	t.partial = t.partial[:0]
	before, framed, isFramed := strings.Cut(line, frameMarker)
	switch {
	case isFramed:
		t.framed = append(t.framed, frame{framed, t.remark})
		t.remark, line = "", before+framed
		t.progress.Add(1)
	case strings.HasSuffix(line, " allocs/op") && resultLine.MatchString(line):
		t.lastResult = line
		t.framed = append(t.framed, frame{resultFrame, line})
	case strings.HasPrefix(line, "    "):
		t.remark = strings.TrimSpace(line)
	}
	t.keep(line)
}

// resultFrame stands for a line of figures, which is its remark.
const resultFrame = "result"

func (t *transcript) keep(line string) {
	const linesBeforeDeath = 10
	if !t.dying && deathSign(line) != "" {
		t.dying, t.lines, t.size = true, t.lines[max(0, len(t.lines)-linesBeforeDeath):], 0
	}
	if t.dying && t.size > mostKept {
		return
	}
	t.lines, t.size = append(t.lines, line), t.size+len(line)+1
	for !t.dying && t.size > mostKept/8 && len(t.lines) > 1 {
		t.lines, t.size = t.lines[1:], t.size-len(t.lines[0])-1
	}
}

// deathSign returns line from its sign on, or "". A benchmark's name may stand before that.
func deathSign(line string) string {
	for _, sign := range deathSigns {
		at := strings.Index(line, sign)
		if at == 0 || at > 0 && line[at-1] == '\t' {
			return line[at:]
		}
	}
	return ""
}

func (t *transcript) String() string {
	return strings.ToValidUTF8(strings.TrimSpace(strings.Join(t.lines, "\n")), "?")
}
