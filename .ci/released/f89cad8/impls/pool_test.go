package impls_test

import (
	"runtime/pprof"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/released/await"
)

func TestAntsRunsOnlyWhileItsPoolIsOpen(t *testing.T) {
	antsRuns := func() bool {
		var stacks strings.Builder
		err := pprof.Lookup("goroutine").WriteTo(&stacks, 2)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Contains(stacks.String(), "panjf2000/ants")
	}
	impl, err := catalogue(t).Lookup("pool-ants")
	if err != nil {
		t.Fatal(err)
	}
	await.Equal(t, antsRuns, false)
	p := impl.Open(impls.Size{PoolSize: 1}).Pool
	await.Equal(t, antsRuns, true)
	p.Close()
	await.Equal(t, antsRuns, false)
}
