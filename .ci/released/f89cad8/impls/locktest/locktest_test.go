package locktest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/locktest"
	"github.com/lockbench/lockbench/internal/released/brokenlocks"
)

type recorder struct {
	testing.TB
	failure string
}

func (r *recorder) Errorf(format string, args ...any) { r.failure = fmt.Sprintf(format, args...) }

// The faults that hang, crash or race are shown through `verify`, which gives each a process.
func TestRunReportsWhatIsBroken(t *testing.T) {
	for want, impl := range map[string]impls.Impl{
		"fails exclusion": brokenlocks.Named("no-lock"),
		"fails fifo":      brokenlocks.Named("barges"),
		"fails cancel":    brokenlocks.Named("context-always-wins"),
		"table holds 0":   brokenlocks.Named("forgets-writes"),
		"Len says":        brokenlocks.Named("map-miscounts"),
		"is empty":        {Name: "literal"},
	} {
		r := &recorder{TB: t}
		for duration := 100 * time.Millisecond; r.failure == "" && duration < 5*time.Second; duration *= 2 {
			locktest.RunFor(r, impl, duration)
		}
		if !strings.Contains(r.failure, want) {
			t.Errorf("%s: got %q, want %q", impl.Name, r.failure, want)
		}
	}
}
