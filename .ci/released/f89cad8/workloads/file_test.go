package workloads_test

import . "github.com/lockbench/lockbench/workloads"

import (
	"path/filepath"
	"testing"
)

func TestAFileOfTheFirstReleaseStillMeansTheSame(t *testing.T) {
	w, err := Load(filepath.Join("testdata", "v1.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	sweep, _ := w.Sweep()
	spec, err := Resolve(sweep[1], 2)
	if err != nil || len(sweep) != 2 || spec.Keys != 1000 || spec.Workers() != 7 {
		t.Fatalf("%v: %+v", err, spec)
	}
	readers, writers, janitor := spec.Groups[0], spec.Groups[1], spec.Groups[2]
	if readers.Rate != 200e3 || writers.Rate != 100e3 || janitor.Rate != 50 || readers.ReadHold != 250 || janitor.WriteHold != 1e6 || !janitor.HoldSleeps {
		t.Errorf("%+v", spec.Groups)
	}
}
