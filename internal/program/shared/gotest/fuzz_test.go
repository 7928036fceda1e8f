package gotest

import (
	"math"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzPattern(f *testing.F) {
	for _, text := range []string{"BenchmarkGet/hit", `Benchmark(A|B)/[/|]\/`, "BenchmarkX/a+b=(1)|c", "("} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		pattern, err := ParsePattern(text)
		if err == nil && pattern.Enters(text) && !pattern.Unnarrowed().Enters(text) {
			t.Errorf("%q enters less once it is widened", text)
		}
		if !utf8.ValidString(text) || strings.Contains(text, " ") { // which testing takes out of names
			return
		}
		own, err := PatternOf([]string{text})
		if err != nil || !own.Enters(text) || own.Enters("x"+text) {
			t.Errorf("the pattern of the name %q is %q (%v)", text, own, err)
		}
	})
}

// A benchmark's own output can be anything, and can come in any pieces.
func FuzzOutput(f *testing.F) {
	f.Add("goos: linux\nBenchmarkX-2   \t    1000\t  12.5 ns/op\t 3 hits/op\t 9 lockbench-ns\t   0 B/op\t  0 allocs/op\nPASS\n", uint8(7))
	f.Add("panic: boom\n\ngoroutine 1 [running]:\nm.BenchmarkX(0x1)\n\t/m/x_test.go:9 +0x1d\n", uint8(1))
	f.Fuzz(func(t *testing.T, text string, piece uint8) {
		var whole, pieces transcript
		_, _ = whole.Write([]byte(text)) // it cannot fail
		for rest := text; rest != ""; {
			size := min(int(piece)+1, len(rest))
			_, _ = pieces.Write([]byte(rest[:size]))
			rest = rest[size:]
		}
		whole.flush()
		pieces.flush()
		if whole.lastResult != pieces.lastResult {
			t.Errorf("the result is %q, but %q in pieces", whole.lastResult, pieces.lastResult)
		}
		if failure := (Binary{}).failureOf(ending{output: &whole, failed: true, exit: "exit status 1"}); failure == nil {
			t.Error("a failure has no account")
		}
		result, found := parseResult(whole.lastResult, 0)
		if found && (result.Window <= 0 || result.Iterations <= 0) {
			t.Errorf("%q gave %+v", whole.lastResult, result)
		}
		for unit, value := range result.Metrics {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				t.Errorf("%s is %v", unit, value)
			}
		}
	})
}
