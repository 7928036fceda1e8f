// Package locks finds and names the declarations of sync.Mutex and sync.RWMutex in a user's program, and of the
// types that only wrap them. It reads what package source loaded, and hands the locks to package rewrite, which
// swaps them for try, and to a recording, which reports by their names.
package locks

import (
	"context"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/source"
	"github.com/lockbench/lockbench/internal/text/names"
)

// A Query names packages as `go test -tags Tags Patterns...` in Dir would.
type Query = source.Query

// A Lock is one declaration. All its instances count together.
type Lock struct {
	Name       string // as in "cache.Store.mu", with the import path if two packages clash
	Type       string // "Mutex" or "RWMutex"
	Position   string // as in "store.go:12"
	Package    string // import path
	Dependency bool   // outside the main module and its workspace
	Standard   bool
	File       string // absolute
	Test       bool   // declared in a _test.go file

	Pos     token.Pos // of its name, in the Program that found it
	InPlace bool      // it is the lock's memory, and no pointer, slice or map

	// Wrapped is set if its type is a wrapper, and Inner if it is the lock within one.
	Wrapped, Inner bool

	packageName, local string
	typ                types.Type
}

// A Program is some packages with their tests and dependencies. It is safe for concurrent use.
type Program struct {
	Source *source.Program

	locks             []Lock
	wrappers          wrappers
	flow, wrapperFlow func() *flow.Graph
}

// Load reads a program. If that does not compile, the error is the compiler's.
func Load(ctx context.Context, q Query) (*Program, error) {
	loaded, err := source.Load(ctx, q)
	if err != nil {
		return nil, err
	}
	return find(loaded), nil
}

func find(loaded *source.Program) *Program {
	p := &Program{Source: loaded, wrappers: findWrappers(loaded)}
	p.flow = sync.OnceValue(func() *flow.Graph { return flow.Build(loaded, flow.Sync) })
	p.wrapperFlow = sync.OnceValue(func() *flow.Graph { return flow.Build(loaded, p.wrappers.kindOf) })
	for _, file := range loaded.Files {
		p.locks = append(p.locks, declarations(loaded, file, flow.Sync)...)
	}
	for _, file := range loaded.Files {
		for _, lock := range declarations(loaded, file, p.wrappers.kindOf) {
			lock.Wrapped = true
			p.locks = append(p.locks, lock)
		}
	}
	for i := range p.locks {
		p.locks[i].Inner = p.wrappers.hasInner(p.locks[i].Pos)
	}
	name(p.locks)
	slices.SortFunc(p.locks, func(a, b Lock) int { return strings.Compare(a.Name, b.Name) })
	return p
}

// Locks returns every lock outside the standard library, sorted by name. No two have the same.
func (p *Program) Locks() []Lock { return slices.Clone(p.locks) }

// Flow returns where the addresses of a lock, and of those like it, go.
func (p *Program) Flow(lock Lock) *flow.Graph {
	if lock.Wrapped {
		return p.wrapperFlow()
	}
	return p.flow()
}

// Node returns the lock's in its Flow, or nil if nothing refers to it.
func (p *Program) Node(lock Lock) *flow.Node { return p.Flow(lock).Declared(lock.Pos) }

// TestsContain reports whether the test binary of a package has a lock's package in it.
func (p *Program) TestsContain(importPath string, lock Lock) bool {
	roots := slices.DeleteFunc(slices.Clone(p.Source.Packages), func(pkg *packages.Package) bool {
		return strings.TrimSuffix(pkg.PkgPath, "_test") != importPath
	})
	for pkg := range packages.Postorder(roots) {
		if pkg.PkgPath == lock.Package {
			return true
		}
	}
	return false
}

// Find returns the lock with a name, which may start with its import path, or be a tail that only one lock has.
func (p *Program) Find(name string) (Lock, error) {
	var matches []Lock
	for _, lock := range p.locks {
		if name == lock.Name || name == lock.qualified() {
			return lock, nil
		}
		if slices.Contains(lock.spellings(), name) {
			matches = append(matches, lock)
		}
	}
	if plain := slices.DeleteFunc(slices.Clone(matches), func(l Lock) bool { return l.Wrapped }); len(plain) == 1 {
		matches = plain // a name that needed no more before wrappers had names
	}
	if len(matches) == 0 {
		matches = slices.DeleteFunc(p.Locks(), func(l Lock) bool { return !l.isEmbeddedIn(name) })
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		var choices []string
		for _, lock := range matches {
			choices = append(choices, fmt.Sprintf("%s (%s)", lock.Name, lock.Position))
		}
		return Lock{}, fmt.Errorf("%d locks are called %q; choose from %s", len(matches), name, strings.Join(choices, ", "))
	case len(p.locks) == 0:
		return Lock{}, fmt.Errorf("unknown lock %q; these packages and their dependencies declare no sync.Mutex or sync.RWMutex", name)
	}
	return Lock{}, names.Unknown("lock", name, p.spelledLike(name))
}

// FindAll is Find for several names. It returns each lock once.
func (p *Program) FindAll(names []string) (found []Lock, err error) {
	for _, name := range names {
		lock, err := p.Find(name)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(found, func(l Lock) bool { return l.Name == lock.Name }) {
			found = append(found, lock)
		}
	}
	return found, nil
}

// spelledLike names each lock with as many parts as a mistyped name has, where that is unambiguous.
func (p *Program) spelledLike(typed string) []string {
	takers := map[string]int{}
	for _, lock := range p.locks {
		for _, spelling := range lock.spellings() {
			takers[spelling]++
		}
	}
	var valid []string
	for _, lock := range p.locks {
		best := lock.Name
		for _, spelling := range lock.spellings() {
			if takers[spelling] == 1 && separators(spelling) == separators(typed) {
				best = spelling
			}
		}
		valid = append(valid, best)
	}
	return valid
}

// isEmbeddedIn reports whether l is, say, DB.mu.Mutex for the name DB.mu.
func (l Lock) isEmbeddedIn(name string) bool { return slices.Contains(l.spellings(), name+"."+l.Type) }

func separators(name string) int { return strings.Count(name, ".") + strings.Count(name, "/") }

func (l Lock) short() string     { return l.packageName + "." + l.local }
func (l Lock) qualified() string { return l.Package + "." + l.local }

func (l Lock) spellings() []string { return Spellings(l.Package, l.packageName, l.local) }

// Spellings returns the ways to refer to a dotted name inside a package: in
// full, after the import path or the package's name, or by any tail of those.
func Spellings(importPath, packageName, local string) []string {
	all := []string{packageName + "." + local}
	for rest, more := importPath, true; more; {
		if rest != packageName {
			all = append(all, rest+"."+local)
		}
		_, rest, more = strings.Cut(rest, "/")
	}
	for rest, more := local, true; more; {
		all = append(all, rest)
		_, rest, more = strings.Cut(rest, ".")
	}
	return all
}

// name makes names unique. Within a package, the second lock of a name gets "#2".
func name(locks []Lock) {
	seen, packages := map[string]int{}, map[string]int{}
	for i := range locks {
		lock := &locks[i]
		seen[lock.qualified()]++
		if n := seen[lock.qualified()]; n > 1 {
			lock.local += fmt.Sprint("#", n)
		}
		packages[lock.short()]++
	}
	for i := range locks {
		lock := &locks[i]
		lock.Name = lock.short()
		if packages[lock.short()] > 1 {
			lock.Name = lock.qualified()
		}
	}
}
