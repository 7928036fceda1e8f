package results_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// firstRelease is a real file of format 1. Every later release must open it whole.
func firstRelease() string { return string(must(os.ReadFile("testdata/v1.jsonl"))) }

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	return must(unicode.UTF16(order, mark).NewEncoder().String(text))
}
