// Package locks finds and names the declarations of sync.Mutex and sync.RWMutex in a user's program.
package locks

import (
	"context"
	"fmt"
	"go/token"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/flow"
	"github.com/lockbench/lockbench/internal/program/source"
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
	File       string // absolute
	Test       bool   // declared in a _test.go file

	Pos     token.Pos // of its name, in the Program that found it
	InPlace bool      // it is the lock's memory, and no pointer, slice or map

	packageName, local string
}

// A Program is some packages with their tests and dependencies. It is safe for concurrent use.
type Program struct {
	Source *source.Program

	locks []Lock
	flow  func() *flow.Graph
}

// Load reads a program. If that does not compile, the error is the compiler's.
func Load(ctx context.Context, q Query) (*Program, error) {
	loaded, err := source.Load(ctx, q)
	if err != nil {
		return nil, err
	}
	p := &Program{Source: loaded, flow: sync.OnceValue(func() *flow.Graph { return flow.Build(loaded) })}
	for _, file := range loaded.Files {
		p.locks = append(p.locks, declarations(loaded, file)...)
	}
	name(p.locks)
	slices.SortFunc(p.locks, func(a, b Lock) int { return strings.Compare(a.Name, b.Name) })
	return p, nil
}

// Locks returns every lock outside the standard library, sorted by name. No two have the same.
func (p *Program) Locks() []Lock { return slices.Clone(p.locks) }

// Flow returns where the locks' addresses go.
func (p *Program) Flow() *flow.Graph { return p.flow() }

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
