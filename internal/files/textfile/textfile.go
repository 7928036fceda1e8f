// Package textfile undoes what editors and archivers do to text files.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns r's text as UTF-8 without a byte-order mark. It recognizes
// gzip, and UTF-16 with or without the mark. Other bytes pass unchanged.
func Decode(r io.Reader) (io.Reader, error) {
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
