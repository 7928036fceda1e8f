// Package textfile undoes what editors and archivers do to text files. The readers of result files, recordings
// and YAML files take their input through it, and get plain text to parse.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns r's text as UTF-8 without a byte-order mark. It recognizes
// gzip, and UTF-16 with or without the mark. Other bytes pass unchanged.
// Reading fails, with an error that says so, once the text is past limit bytes.
func Decode(r io.Reader, limit int64) (io.Reader, error) {
	text, err := decode(r)
	return &limited{text, limit, limit}, err
}

// ReadAll returns all that Decode gives.
func ReadAll(r io.Reader, limit int64) ([]byte, error) {
	text, err := Decode(r, limit)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(text)
}

// ReadFile is ReadAll for a file.
func ReadFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return ReadAll(file, limit)
}

// A TooLargeError is that of a file past its limit.
type TooLargeError struct{ limit int64 }

func (e TooLargeError) Error() string {
	size := fmt.Sprint(e.limit>>10, " KiB")
	if e.limit >= 1<<20 {
		size = fmt.Sprint(e.limit>>20, " MiB")
	}
	return "the file is larger than " + size + ", the limit for its kind once unpacked; check that it is the right file"
}

type limited struct {
	text        io.Reader
	limit, left int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.text.Read(p[:min(int64(len(p)), max(l.left, 0)+1)])
	l.left -= int64(n)
	if l.left < 0 {
		return 0, TooLargeError{l.limit}
	}
	return n, err
}

func decode(r io.Reader) (io.Reader, error) {
	text := bufio.NewReader(r)
	if start, _ := text.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) {
		unzipped, err := gzip.NewReader(text)
		if err != nil {
			return nil, err
		}
		text = bufio.NewReader(unzipped)
	}
	const utf8Mark = "\xef\xbb\xbf"
	start, _ := text.Peek(len(utf8Mark))
	order := unicode.LittleEndian
	switch {
	case string(start) == utf8Mark:
		_, err := text.Discard(len(utf8Mark))
		return text, err
	case len(start) < 2:
		return text, nil
	case start[0] == 0xff && start[1] == 0xfe, start[0] != 0 && start[1] == 0:
	case start[0] == 0xfe && start[1] == 0xff, start[0] == 0 && start[1] != 0:
		order = unicode.BigEndian
	default:
		return text, nil
	}
	return transform.NewReader(text, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), nil
}
