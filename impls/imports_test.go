package impls_test

import (
	"os/exec"
	"runtime/pprof"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestImportingStartsNoGoroutineOfAnotherLibrary(t *testing.T) {
	var stacks strings.Builder
	must.Do(pprof.Lookup("goroutine").WriteTo(&stacks, 2))
	for line := range strings.Lines(stacks.String()) {
		creator, found := strings.CutPrefix(line, "created by ")
		if found && strings.Contains(creator, "/") && !strings.HasPrefix(creator, "github.com/lockbench/") {
			t.Errorf("a goroutine was created by %s", creator)
		}
	}
}

// What a library does not link, it can neither start nor stop.
func TestOnlyTheCommandLinksAnts(t *testing.T) {
	linksAnts := func(patterns ...string) bool {
		list := exec.Command("go", append([]string{"list", "-deps"}, patterns...)...)
		list.Dir = ".."
		return strings.Contains(string(must.Get(list.Output())), "panjf2000/ants")
	}
	if linksAnts("./impls/...", "./workloads", "./runner", "./results", "./plots", "./ci") {
		t.Error("a library package imports ants, whose default pool starts in every program that does")
	}
	if !linksAnts("./cmd/lockbench") {
		t.Error("the command does not import ants")
	}
}

func TestLookingUpPoolAntsInALibrarySaysWhereItIs(t *testing.T) {
	_, err := catalogue(t).Lookup("pool-ants")
	if err == nil || !strings.Contains(err.Error(), "impls.FromPool") {
		t.Errorf("the error is %v", err)
	}
}
