// Package export writes the formats that other tools read.
package export

import (
	"bufio"
	"fmt"
	"io"

	"golang.org/x/perf/benchfmt"

	"github.com/lockbench/lockbench/internal/texttable"
)

// A Benchmark is a line of Go's benchmark format.
type Benchmark struct {
	Name              string
	Procs, Iterations int
	OS, Arch, CPU     string
	Values            []benchfmt.Value
}

// Benchfmt writes benchmarks for benchstat, which takes less for better except in the given units.
func Benchfmt(w io.Writer, higherIsBetter []string, benchmarks []Benchmark) error {
	out := bufio.NewWriter(w)
	records := benchfmt.NewWriter(out)
	for _, unit := range higherIsBetter {
		err := records.Write(&benchfmt.UnitMetadata{UnitMetadataKey: benchfmt.UnitMetadataKey{Unit: unit, Key: "better"}, OrigUnit: unit, Value: "higher"})
		if err != nil {
			return err
		}
	}
	for _, b := range benchmarks {
		// The final -N keeps a name that ends in digits from being read as GOMAXPROCS.
		result := benchfmt.Result{Name: fmt.Appendf(nil, "Lockbench/%s-%d", b.Name, b.Procs), Iters: b.Iterations, Values: b.Values}
		for _, config := range [][2]string{{"goos", b.OS}, {"goarch", b.Arch}, {"cpu", b.CPU}} {
			result.Config = append(result.Config, benchfmt.Config{Key: config[0], Value: []byte(texttable.Plain(config[1])), File: true})
		}
		err := records.Write(&result)
		if err != nil {
			return err
		}
	}
	return out.Flush()
}
