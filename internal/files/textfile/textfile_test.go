package textfile

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestTheLimitIsOnTheUnpackedText(t *testing.T) {
	const limit = 1 << 20
	for size, want := range map[int]string{limit: "", limit + 1: "larger than 1 MiB"} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		must.Get(w.Write(bytes.Repeat([]byte(" "), size)))
		must.Do(w.Close())
		text, err := ReadAll(&packed, limit)
		if want == "" && (err != nil || len(text) != size) || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%d bytes gave %d and %v", size, len(text), err)
		}
	}
}
