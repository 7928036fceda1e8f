package rewrite_test

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
)

func TestReview(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "review.txtar", "")
	freeze(t, dir)
	p := load(t, dir, "./...")
	const newerGo = "need Go 1.26, and your go.mod says go 1.24"
	for _, c := range []struct {
		lock, candidate, readOnly string
		warnings                  []string
	}{
		{"busy", "rwmutex", "", nil},
		{"busy", "spin", "", []string{newerGo}},
		{"busy", "aqs-nonfair", "", []string{"TryLock succeeds for the goroutine that holds m.busy, where it failed before. See start (m.go:7)", "Check done (m.go:8) and handOver (m.go:12), where", newerGo}},
		{"table", "mutex", "", []string{"in get (m.go:22) under both (m.go:23). If both are the same instance, that now deadlocks every time"}},
		{"table", "rw-biased", "", []string{newerGo}},
		{"table", "rwmutex", "guarded", []string{"in get (m.go:22) under guarded (m.go:24). If both are the same instance, that now deadlocks as soon as a writer waits"}},
		{"Open.Mutex", "rwmutex", "", []string{"exported API, in Open (m.go:29)"}},
		{"Copied.mu", "rwmutex", "", nil},
		{"quiet", "m/own.Lock", "", []string{"go vet has a new complaint: copies/copies.go:"}},
	} {
		t.Run(c.lock+" "+c.candidate, func(t *testing.T) {
			t.Parallel()
			warnings, err := swap(t, p, c.candidate, []string{c.lock}, strings.Fields(c.readOnly)...).Review(t.Context())
			must.Do(err)
			matches := len(warnings) == len(c.warnings)
			for i := 0; matches && i < len(warnings); i++ {
				matches = strings.Contains(warnings[i], c.warnings[i])
			}
			if !matches {
				t.Errorf("got the warnings\n%s\nwant %q", strings.Join(warnings, "\n"), c.warnings)
			}
		})
	}
	t.Run("a test that would not compile", func(t *testing.T) {
		t.Parallel()
		_, err := swap(t, p, "rwmutex", []string{"sized.mu"}).Review(t.Context())
		wantError(t, err, "would not build with rwmutex", "sized_test.go:5:")
	})
}
