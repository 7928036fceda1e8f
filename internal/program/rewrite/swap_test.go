package rewrite_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func allButKept(p *locks.Program) (names []string) {
	for _, lock := range p.Locks() {
		// These two are other names for chosen locks, and must follow them unasked.
		if !strings.Contains(lock.Name, "keep") && lock.Name != "forms.Flows.alias" && lock.Name != "forms.Flows.current" {
			names = append(names, lock.Name)
		}
	}
	return names
}

func TestForms(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "forms.txtar", "")
	freeze(t, dir)
	p := load(t, dir, "./forms", "./user")

	for _, c := range []struct{ candidate, want, shared, packages string }{
		{"spin", "spin.Mutex", "", "./forms ./user"},
		{"mutex", "sync.Mutex", "", "./forms"},
		{"aqs-rw-fair", "standin.FairRWMutex", "yes", "./forms"},
		{"example.com/m/own.Word", "own.Word", "", "./forms"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			change := swap(t, p, c.candidate, allButKept(p), "forms.(*Counter).View")
			staged(t, change, dir, []string{"WANT=" + c.want, "SHARED=" + c.shared}, "test",
				append([]string{"-vet=off", "-timeout=1m"}, strings.Fields(c.packages)...)...)
			want := []rewrite.Skip{
				{"forms.Flows.castSkip", "at flows.go:99 its address is converted to or from an unsafe.Pointer"},
				{"forms.Flows.sharedSkip", "at flows.go:97 it must have the same type as forms.Flows.keepShared (flows.go:22), which is not chosen; choose both"},
			}
			if difference := cmp.Diff(want, change.Skipped); difference != "" {
				t.Error(difference)
			}
		})
	}

	t.Run("unchanged", func(t *testing.T) {
		for _, c := range []struct {
			candidate, lock string
			readOnly        []string
			want            bool
		}{
			{"mutex", "Counter.mu", nil, true},
			{"mutex", "Counter.mu", []string{"View"}, true},
			{"rwmutex", "Store.RWMutex", nil, true},
			{"rwmutex", "Counter.mu", nil, false},
		} {
			got := swap(t, p, c.candidate, []string{c.lock}, c.readOnly...).Unchanged
			if got != c.want {
				t.Errorf("%+v: Unchanged is %v", c, got)
			}
		}
	})

	t.Run("refusals", func(t *testing.T) {
		for _, c := range []struct {
			candidate, lock, readOnly, want string
			cannotServe                     bool
		}{
			{"rw-biased", "Flows.reader", "", "it has no TryRLock, and flows.go:76 calls TryRLock on forms.Flows.reader", true},
			{"monitor", "Flows.reader", "", "it has no TryLock", true},
			{"example.com/m/cyclic.Lock", "Counter.mu", "", "its package imports example.com/m/forms", true},
			{"example.com/m/own.Ward", "Counter.mu", "", `did you mean "Word"`, false},
			{"example.com/m/own.NoLock", "Counter.mu", "", "is no lock", false},
			{"example.com/m/absent.Lock", "Counter.mu", "", "example.com/m/absent", false},
			{"spin", "castSkip", "", "forms.Flows.castSkip cannot be swapped: at flows.go:99", false},
			{"rwmutex", "Counter.mu", "Veiw", `did you mean "View"`, false},
			{"rwmutex", "Counter.mu", "Counter.Get", "does not itself take a chosen lock; choose from forms.Counter.Add,", false},
			{"rwmutex", "Counter.mu", "Begin", "never unlock it", false},
			{"rwmutex", "Counter.mu", "End", "never lock it", false},
			{"rwmutex", "Box.mu Store.RWMutex", "Get", "choose from forms.Box.Get, forms.Store.Get", false},
		} {
			_, err := trySwap(t, p, c.candidate, strings.Fields(c.lock), strings.Fields(c.readOnly)...)
			wantError(t, err, c.want)
			if _, is := errors.AsType[*rewrite.CannotServe](err); is != c.cannotServe {
				t.Errorf("%v: is a CannotServe: %v", err, is)
			}
		}
	})
}

func TestTheCatalogueStandsInOrSaysWhyNot(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "", "-- go.mod --\nmodule m\ngo 1.19\n-- m.go --\npackage m\nimport \"sync\"\nvar mu sync.RWMutex\nvar _ = mu.RLocker()\n")
	p := load(t, dir, ".")
	catalogue, err := impls.NewCatalogue()
	must.Do(err)
	accepted := []string{rewrite.ReadLock} // which is not in the catalogue
	for _, name := range append(catalogue.Names(), "monitor:bias=off") {
		_, err := rewrite.Lookup(name)
		if err != nil {
			wantError(t, err, name+" cannot stand in")
			if strings.Contains(err.Error(), "go line") != (name == "x-semaphore") {
				t.Errorf("wrong reason: %v", err)
			}
			continue
		}
		accepted = append(accepted, name)
		staged(t, swap(t, p, name, []string{"mu"}), dir, nil, "build", "-tags=explore")
	}
	for _, name := range rewrite.Defaults() {
		if !slices.Contains(accepted, name) {
			t.Errorf("the default %s is refused", name)
		}
	}
	for spec, want := range map[string]string{
		"spim": `did you mean "spin"`, "aqs": "is a group", "example.com/pkg": "names no type", "a/b": "names no type", "striped:stripes=4": "needs a key",
	} {
		_, err := rewrite.Lookup(spec)
		wantError(t, err, want)
	}
}

func TestAnAssertionTiesOnlyTheLocksThatCanReachIt(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "", `-- go.mod --
module m
go 1.19
-- m.go --
package m

import "sync"

var waited sync.Mutex
var cond = sync.NewCond(&waited)
var table sync.Map

func Keyed(key string) *sync.Mutex {
	fresh := new(sync.Mutex)
	v, _ := table.LoadOrStore(key, fresh)
	return v.(*sync.Mutex)
}

var near, far sync.RWMutex

func Widened(l interface{ RLock() }) *sync.RWMutex { return any(l).(*sync.RWMutex) }

var _, _ = Widened(&near), Widened(&far)
`)
	p := load(t, dir, ".")
	swap(t, p, "spin", []string{"waited"})
	_, err := trySwap(t, p, "spin", []string{"near"})
	wantError(t, err, "at m.go:17 it must have the same type as m.far")
	patch, err := swap(t, p, "rwmutex", []string{"fresh"}).Patch(t.Context())
	must.Do(err)
	if !strings.Contains(string(patch), "+\treturn v.(*sync.RWMutex)") || strings.Contains(string(patch), "+var waited") {
		t.Errorf("the wrong locks change:\n%s", patch)
	}
}

func TestOneWrappedLockIsSwappedAlone(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "", `-- go.mod --
module m

go 1.26
-- house/house.go --
package house

import "sync"

type Embedding struct{ sync.Mutex }

type Defined sync.Mutex

func (m *Defined) Lock()   { (*sync.Mutex)(m).Lock() }
func (m *Defined) Unlock() { (*sync.Mutex)(m).Unlock() }

type Optional struct {
	inner sync.Mutex
	off   bool
}

func (m *Optional) Lock()    { m.inner.Lock() }
func (m *Optional) Unlock()  { m.inner.Unlock() }
func (m *Optional) Disable() { m.off = true }
-- main.go --
package main

import (
	"fmt"
	"sync"

	"m/house"
)

var a, b house.Embedding
var c, d house.Defined
var e house.Optional
var db struct{ mu struct{ sync.Mutex; n int } }

type Counter struct {
	sync.Mutex
	n int
}

var counter Counter

func main() {
	e.Disable()
	for _, l := range []sync.Locker{&a, &b, &c, &d, &e} {
		l.Lock()
		fmt.Printf("%T ", l)
	}
	a.Unlock()
}
`)
	p := load(t, dir, ".")
	const want = "*spin.Mutex *house.Embedding *house.Defined *spin.Mutex *house.Optional "
	if got := staged(t, swap(t, p, "spin", []string{"main.a", "main.d", "main.e", "db.mu"}), dir, nil, "run", "."); got != want {
		t.Errorf("%q, want %q", got, want)
	}
	_, err := p.Find("main.counter")
	wantError(t, err, "unknown lock")
}
