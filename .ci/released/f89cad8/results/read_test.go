package results_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"

	"github.com/lockbench/lockbench/internal/released/must"
)

// firstRelease is a real file of format 1. Every later release must open it whole.
func firstRelease() string { return string(must.Get(os.ReadFile("testdata/v1.jsonl"))) }

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must.Get(io.WriteString(w, text))
	must.Do(w.Close())
	return out.String()
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	return must.Get(unicode.UTF16(order, mark).NewEncoder().String(text))
}
