package results

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

// firstRelease is a real file of format 1. Every later release must open it whole.
func firstRelease() string { return string(must.Get(os.ReadFile("testdata/v1.jsonl"))) }

func parse(text string) (*Run, error) { return read(strings.NewReader(text), true) }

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

func TestFormat1SurvivesReadingAndSaving(t *testing.T) {
	path := t.TempDir() + "/copy.jsonl"
	must.Do(Save(path, must.Get(parse(firstRelease()))))
	if saved := string(must.Get(os.ReadFile(path))); saved != firstRelease() {
		t.Error(cmp.Diff(firstRelease(), saved))
	}
}

func TestFilesThatWentThroughEditorsOpenTheSame(t *testing.T) {
	text := firstRelease()
	want := must.Get(parse(text))
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	for name, variant := range map[string]string{
		"CRLF": windows, "BOM": "\ufeff" + text, "blank lines": "\n" + strings.ReplaceAll(text, "\n", "\n \n"), "no last newline": strings.TrimSpace(text),
		"UTF-16LE": utf16(windows, unicode.LittleEndian, unicode.UseBOM), "UTF-16BE unmarked": utf16(text, unicode.BigEndian, unicode.IgnoreBOM),
		"gzip": zipped(text), "gzipped UTF-16": zipped(utf16(text, unicode.LittleEndian, unicode.UseBOM)),
	} {
		got, err := parse(variant)
		if err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAFileCutAtAnyByteGivesItsWholeTrials(t *testing.T) {
	text := strings.Join(strings.SplitAfter(firstRelease(), "\n")[:3], "")
	for size := 1; size < len(text); size++ {
		run, err := parse(text[:size])
		if whole := max(0, strings.Count(text[:size+1], "\n")-1); err != nil || len(run.Trials) != whole || !run.Partial() {
			t.Fatalf("cut at byte %d: %v, want %d trials and partial", size, err, whole)
		}
	}
	for _, encoded := range []string{zipped(text), utf16(text, unicode.LittleEndian, unicode.UseBOM)} {
		for size := 4; size < len(encoded); size += 7 {
			run, err := parse(encoded[:size])
			if err != nil || !run.Partial() {
				t.Fatalf("encoded, cut at byte %d: %v", size, err)
			}
		}
	}
}

func TestDamagedAndForeignFilesNameTheCause(t *testing.T) {
	text := firstRelease()
	lines := strings.SplitAfter(text, "\n")
	for want, damaged := range map[string]string{
		"format version 2":            strings.Replace(text, `"format":1`, `"format":2`, 1),
		"line 2 is damaged":           lines[0] + lines[1][:50] + "\n" + lines[2],
		"line 2 is damaged: it holds": strings.Replace(text, `"window_ns":`, `"window_ns":NaN,"x":`, 1),
		"not finite":                  strings.Replace(text, `"step_ns":`, `"step_ns":1e999,"x":`, 1),
		"window is not positive":      strings.Replace(text, `"window_ns":`, `"window_ns":-`, 1),
		"conflict marker":             lines[0] + "<<<<<<< HEAD\n" + lines[1],
		"`lockbench merge`":           text + text,
		"`go test -bench`":            "goos: linux\nBenchmarkX-2 1 5 ns/op\n",
		"not an export":               "{\n  \"format\": 1,\n  \"cells\": []\n}\n",
		"empty":                       "\n",
	} {
		_, err := parse(damaged)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	run := must.Get(parse(text))
	run.Trials[0].Groups[0].Wait.Read[20] ^= 0xff
	if _, err := Summarize(run); err == nil || !strings.Contains(err.Error(), "histogram is damaged") {
		t.Errorf("got %v", err)
	}
}

func TestAFullDiskIsReported(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	w := Writer{&Run{}, full}
	err = w.Append(Trial{})
	must.Do(w.Close())
	if err == nil || len(w.Run.Trials) > 0 {
		t.Errorf("got %v, and %d trials counted as saved", err, len(w.Run.Trials))
	}
}

func FuzzRead(f *testing.F) {
	f.Add(strings.Join(strings.SplitAfter(firstRelease(), "\n")[:2], ""))
	f.Add(`{"format":1,"plan":{"duration_ns":1},"calibration":{"step_ns":1}}
{"cell":{"impl":"a","procs":1,"workers":1},"status":"ok","window_ns":1,"groups":[{"name":"g"}],"load":{}}
{"cell":{"impl":"b","procs":1,"workers":1},"status":"hang"}
{"end":true}`)
	f.Fuzz(func(t *testing.T, text string) {
		run, err := parse(text)
		if err != nil {
			return
		}
		s, err := Summarize(run)
		if err != nil {
			return
		}
		for _, write := range []func(io.Writer) error{s.WriteTable, s.WriteJSON, s.WriteCSV, s.WriteMarkdown, s.WriteBenchfmt} {
			err := write(io.Discard)
			if err != nil {
				t.Error(err)
			}
		}
	})
}
