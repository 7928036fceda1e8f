package impls_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/locktest"
)

func catalogue(t *testing.T, own ...impls.Impl) *impls.Catalogue {
	t.Helper()
	c, err := impls.NewCatalogue(own...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func mine(name string) impls.Impl {
	return impls.FromLocker(name, func() sync.Locker { return new(sync.Mutex) })
}

func TestEveryBuiltinIsCorrect(t *testing.T) {
	all, err := catalogue(t).Select([]string{"all", "striped:lock=mcs:stripes=3", "striped-rw:lock=aqs-rw-fair", "monitor:bias=off"})
	if err != nil {
		t.Fatal(err)
	}
	for _, impl := range all {
		t.Run(impl.Name, func(t *testing.T) { locktest.RunFor(t, impl, 80*time.Millisecond) })
	}
}

func TestSelect(t *testing.T) {
	c := catalogue(t, mine("mine"))
	for specs, want := range map[string]string{
		"default":                     "mutex rwmutex spin cas striped striped-rw aqs-fair aqs-nonfair aqs-rw-fair aqs-rw-nonfair mine",
		"mutex,spinning,spin":         "mutex spin spin-tas ticket mcs clh spin-park",
		"striped:stripes=4,1k":        "striped:stripes=4 striped:stripes=1000",
		"striped:stripes=8:lock=mine": "striped:lock=mine:stripes=8",
		"mutx":                        `did you mean "mutex"`,
		"striped:stripe=4":            `did you mean "stripes"`,
		"striped:stripes=0":           "at least 1",
		"striped:lock=cas":            "cannot be striped",
		"striped:stripes=2:stripes=4": "give stripes once",
		"mutex:stripes=2":             "takes no parameters",
		"monitor:bias=maybe":          "the only value of bias is off",
	} {
		selected, err := c.Select(strings.Split(specs, ","), impls.KindLock)
		var names []string
		for _, impl := range selected {
			names = append(names, impl.Name)
		}
		if got := strings.Join(names, " "); got != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q, %v; want %q", specs, got, err, want)
		}
	}
}

func TestOwnNames(t *testing.T) {
	for _, own := range [][]impls.Impl{{mine("")}, {mine("a,b")}, {mine("-x")}, {mine("mutex")}, {mine("all")}, {mine("a"), mine("a")}, {{Name: "empty"}}} {
		if _, err := impls.NewCatalogue(own...); err == nil {
			t.Errorf("%q was accepted", own[0].Name)
		}
	}
	c := catalogue(t, mine("ticket"), mine("rw"))
	if selected, _ := c.Select([]string{"ticket", "rw"}); len(selected) != 2 || selected[0].Traits.Has(impls.Fair) {
		t.Errorf("a program's own names should win over built-ins and groups, got %v", selected)
	}
}

func TestStripesDoNotShareCacheLines(t *testing.T) {
	for _, spec := range []string{"striped:stripes=64", "striped:lock=mine:stripes=64"} {
		impl, err := catalogue(t, mine("mine")).Lookup(spec)
		if err != nil {
			t.Fatal(err)
		}
		var lines []uint64
		for _, handle := range impl.Open(impls.Size{}).Handles() {
			var address uint64
			if _, err := fmt.Sscan(fmt.Sprintf("%p", handle.Exclusive), &address); err != nil {
				t.Fatal(err)
			}
			lines = append(lines, address/128)
		}
		if slices.Sort(lines); len(slices.Compact(lines)) != 64 {
			t.Errorf("%s: some stripes share a line", spec)
		}
	}
}
