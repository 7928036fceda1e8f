package rewrite_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/rewrite"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

// In these, TYPE is a lock's type, # a number that makes names unique, and LOCK an expression that has the lock's address.
var (
	declarations = []struct{ text, address string }{
		{"var v# TYPE", "(&v#)"},
		{"var v# = new(TYPE)", "v#"},
		{"var v#, w# = &TYPE{}, TYPE{}", "v#"},
		{"var v# struct{ a, b TYPE }", "(&v#.b)"},
		{"type s# struct{ TYPE }\nvar v# = s#{NAME: TYPE{}}", "(&v#.NAME)"},
		{"type s# struct{ *TYPE }\nvar v# = s#{new(TYPE)}", "v#.NAME"},
		{"type s#[T any] struct{ mu [4]TYPE; t T }\nvar v# s#[int]", "(&v#.mu[1])"},
		{"var v# = make([]TYPE, 2)", "(&v#[0])"},
		{"var v# = map[string]*TYPE{\"a\": {}}", "v#[\"a\"]"},
		{"type a# = TYPE\nvar v# a#", "(&v#)"},
		{"type s# struct{ TYPE }\ntype o# struct{ *s# }\nvar v# = o#{&s#{}}", "(&v#.NAME)"},
	}
	uses = []string{
		"func f#() { LOCK.Lock(); defer LOCK.Unlock() }",
		"func f#() bool { return LOCK.TryLock() }",
		"var c# = sync.NewCond(LOCK)",
		"var m# = LOCK.Unlock",
		"func f#() { (*TYPE).Lock(LOCK) }",
		"func g#(l *TYPE) *TYPE { l.Lock(); return l }\nvar r# = g#(LOCK)",
		"func g#[L sync.Locker](l L) { l.Lock() }\nfunc f#() { g#(LOCK) }",
		"func f#() { c := make(chan *TYPE, 1); c <- LOCK; (<-c).Lock() }",
		"func f#() { *LOCK = TYPE{} }",
		"func f#() { var i any = LOCK; i.(*TYPE).Lock() }",
		"func f#() { for _, l := range []*TYPE{LOCK, nil} { go func(m *TYPE) { m.Unlock() }(l) } }",
		"type h# struct{ l *TYPE }\nvar x# = h#{l: LOCK}",
		"func f#() { var own TYPE; l := &own; l = LOCK; l.Lock() }",
		"func f#() { var i interface{ TryLock() bool } = LOCK; _ = i }",
	}
)

// programOf makes a lock of each byte of forms, and a use of one of them of each pair of bytes of usage.
func programOf(forms, usage []byte) string {
	text := "-- go.mod --\nmodule example.com/m\n\ngo 1.21\n-- m.go --\npackage m\n\nimport \"sync\"\n\n"
	var locks []*strings.Replacer
	for i, form := range forms {
		name, d := []string{"Mutex", "RWMutex"}[form%2], declarations[int(form/2)%len(declarations)]
		own := strings.NewReplacer("#", fmt.Sprint(i), "NAME", name, "TYPE", "sync."+name)
		text, locks = text+own.Replace(d.text)+"\n", append(locks, strings.NewReplacer("LOCK", own.Replace(d.address), "TYPE", "sync."+name))
	}
	for i := 1; i < len(usage); i += 2 {
		text += locks[int(usage[i-1])%len(locks)].Replace(strings.ReplaceAll(uses[int(usage[i])%len(uses)], "#", fmt.Sprint("_", i))) + "\n"
	}
	return text
}

// Whatever the rewriter does not refuse must compile.
func FuzzSwap(f *testing.F) {
	f.Add([]byte{0, 3, 4, 7, 8, 11, 12, 15, 16, 19, 20}, []byte{0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 0, 11, 1, 12, 2, 13}, uint8(0))
	f.Fuzz(func(t *testing.T, forms, usage []byte, choice uint8) {
		if len(forms) == 0 || len(forms) > 40 || len(usage) > 200 {
			t.Skip("no lock, or too slow")
		}
		text := programOf(forms, usage)
		t.Log(text)
		dir := unpack(t, "", text)
		p, candidates := load(t, dir, "."), []string{"spin", "rwmutex", "mutex", "spin-park", "chan"}
		chosen := p.Locks()
		if step := int(choice) / len(candidates) % 3; step > 0 { // only some
			chosen = slices.DeleteFunc(chosen, func(l locks.Lock) bool { return len(l.Name)%2 == step%2 })
		}
		if len(chosen) == 0 {
			return
		}
		change, err := rewrite.Swap(p, chosen, must.Get(rewrite.Lookup(candidates[int(choice)%len(candidates)])), nil)
		if err == nil {
			staged(t, change, dir, nil, "build", ".")
		} else if _, unfit := errors.AsType[*rewrite.CannotServe](err); !unfit && !strings.Contains(err.Error(), "m.go:") {
			t.Errorf("the refusal names no line: %v", err)
		}
	})
}
