// Package jsonlines reads a file of one JSON object a line as git, editors, gzip and a killed writer leave it.
package jsonlines

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/files/textfile"
)

const (
	largestFile = 1 << 30
	longestLine = 128 << 20
	mostLines   = 1 << 20 // each takes a kilobyte or so once it is parsed, however short it was
)

// Read passes each line that is not blank to parse, and returns its first error. If
// that is about a last line which stops within its object, it reports a cut instead.
func Read(r io.Reader, parse func(number int, line []byte) error) (cut bool, err error) {
	text, err := textfile.Decode(r, largestFile)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return true, nil
	} else if err != nil {
		return false, err
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 64<<10), longestLine)
	var damage error
	for number, count := 1, 0; lines.Scan(); number++ {
		// Half of a UTF-16 character decodes as the replacement character.
		line := bytes.TrimSpace(bytes.TrimSuffix(lines.Bytes(), []byte(string(utf8.RuneError))))
		if len(line) == 0 {
			continue
		}
		if damage != nil {
			return false, damage
		}
		count++
		if count > mostLines {
			return false, fmt.Errorf("the file has more than %d lines, which is the limit; split the run into shards", mostLines)
		}
		damage = parse(number, line)
		if damage != nil && !endsEarly(line) {
			return false, damage
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return true, nil
	case errors.Is(err, bufio.ErrTooLong):
		return false, errors.New("a line is longer than 128 MiB, so this is not a lockbench result file")
	default:
		return damage != nil, err
	}
}

func endsEarly(line []byte) bool {
	var value json.RawMessage
	return line[0] == '{' && errors.Is(json.NewDecoder(bytes.NewReader(line)).Decode(&value), io.ErrUnexpectedEOF)
}
