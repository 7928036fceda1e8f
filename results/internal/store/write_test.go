package store

import (
	"os"
	"testing"

	"github.com/lockbench/lockbench/results/internal/schema"
)

func TestAFullDiskIsReported(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	w := Writer{&schema.Run{}, full}
	err = w.Append(schema.Trial{})
	closeErr := w.Close()
	if err == nil || len(w.Run.Trials) > 0 || closeErr != nil {
		t.Errorf("got %v, and %d trials counted as saved", err, len(w.Run.Trials))
	}
}
