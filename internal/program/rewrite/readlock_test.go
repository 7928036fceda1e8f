package rewrite_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestReadLocks(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "readers.txtar", "")
	freeze(t, dir)
	p := load(t, dir, ".")

	t.Run("changes the proven sections and each of their unlocks", func(t *testing.T) {
		change := swap(t, p, rewrite.ReadLock, []string{"Store.mu", "Log.mu", "Table.RWMutex"})
		want := []string{"Store.Get (m.go:15)", "Store.Fill (m.go:25)", "Table.Len (m.go:90)"}
		if difference := cmp.Diff(want, change.Readers()); difference != "" {
			t.Error(difference)
		}
		patch, err := change.Patch(t.Context())
		must.Do(err)
		var added []string
		for _, match := range regexp.MustCompile(`(?m)^\+\t+(.*)`).FindAllStringSubmatch(string(patch), -1) {
			added = append(added, strings.Join(strings.Fields(match[1]), " "))
		}
		want = []string{
			"mu sync.RWMutex", "s.mu.RLock()", "s.mu.RUnlock() // missed", "defer s.mu.RUnlock()",
			"s.mu.RLock()", "s.mu.RUnlock() // looked", "t.RLock()", "defer t.RUnlock()",
		}
		if difference := cmp.Diff(want, added); difference != "" {
			t.Error(difference)
		}
	})

	t.Run("is skipped with the reason", func(t *testing.T) {
		for lock, want := range map[string]string{
			"Log.mu":        "no section that calls Lock on m.Log.mu is proven to only read; Log.Add writes l.n (m.go:70)",
			"Counters.mu":   "may have to keep readers out, since under the read lock Counters.Add writes c.slots[i] (m.go:78)",
			"Lent.mu":       "Lent.Reader (m.go:97) lets code that cannot be followed take the read lock",
			"Traced.Mutex":  "no section that calls Lock on m.Traced.Mutex is proven",
			"Visitor.guard": "Visitor.Visit calls visit (m.go:110). If that writes nothing, name it in --read-only",
		} {
			_, err := trySwap(t, p, rewrite.ReadLock, []string{lock})
			wantError(t, err, want)
			if _, is := errors.AsType[*rewrite.CannotServe](err); !is {
				t.Errorf("%v would stop the other candidates too", err)
			}
		}
	})

	t.Run("on the user's word", func(t *testing.T) {
		for _, c := range []struct{ lock, function, refusal, warning string }{
			{"Store.mu", "Get", "", ""},
			{"Store.mu", "Delete", "not safe: Store.Delete writes s.m (m.go:38)", ""},
			{"Store.mu", "Fill", "not safe: Store.Fill writes s.m[k]", ""},
			{"Store.mu", "Await", "not safe: Store.Await waits on a Cond (m.go:45)", ""},
			{"Store.mu", "Alias", "", "not proven safe: Store.Alias writes m[0], which may be shared (m.go:53)"},
			{"Visitor.guard", "Visit", "", "not proven safe: Visitor.Visit calls visit"},
			{"Counters.mu", "Sum", "", "beside the present readers, and under the read lock Counters.Add writes"},
		} {
			change, err := trySwap(t, p, "rwmutex", []string{c.lock}, c.function)
			if c.refusal != "" {
				wantError(t, err, c.refusal)
				continue
			}
			must.Do(err)
			if got := strings.Join(change.Warnings(), "\n"); !strings.Contains(got, c.warning) || (got == "") != (c.warning == "") {
				t.Errorf("%s: got the warnings %q, want %q", c.function, got, c.warning)
			}
		}
	})
}
