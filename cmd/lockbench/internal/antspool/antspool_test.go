package antspool

import (
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/locktest"
	"github.com/lockbench/lockbench/internal/testkit/await"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func antsRuns() bool {
	var stacks strings.Builder
	must.Do(pprof.Lookup("goroutine").WriteTo(&stacks, 2))
	return strings.Contains(stacks.String(), "panjf2000/ants")
}

func TestAntsRunsOnlyWhileItsPoolIsOpen(t *testing.T) {
	StopDefault()
	await.Equal(t, antsRuns, false)
	p := Impl().Open(impls.Size{PoolSize: 1}).Pool
	await.Equal(t, antsRuns, true)
	p.Close()
	await.Equal(t, antsRuns, false)
}

func TestItRunsEachTaskOnce(t *testing.T) { locktest.RunFor(t, Impl(), 200*time.Millisecond) }

func TestItJoinsTheCatalogueAsABuiltIn(t *testing.T) {
	groups := must.Get(impls.NewCatalogue(Impl())).Groups()
	after := groups["all"][slices.Index(groups["all"], "pool-chan")+1]
	if after != "pool-ants" || !slices.Contains(groups["default"], "pool-ants") || groups["own"] != nil {
		t.Errorf("the groups are %v", groups)
	}
	replacement := impls.FromPool("pool-ants", newPool)
	if own := must.Get(impls.NewCatalogue(Impl(), replacement)).Groups()["own"]; !slices.Equal(own, []string{"pool-ants"}) {
		t.Errorf("a program's own pool-ants gives the group %v", own)
	}
}
