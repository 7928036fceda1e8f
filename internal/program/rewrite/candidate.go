package rewrite

import (
	"fmt"
	"go/token"
	"reflect"
	"strings"
	"sync"

	"golang.org/x/mod/module"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/monitor"
	"github.com/lockbench/lockbench/impls/rwbiased"
	"github.com/lockbench/lockbench/impls/spin"
	"github.com/lockbench/lockbench/internal/program/rewrite/standin"
)

// A Candidate is a type that may replace a lock. Its zero value must be unlocked.
type Candidate struct {
	Name    string // in the catalogue, or as the user gave it
	Package string // import path
	Type    string

	// Traits are those of the catalogue, and unset for the user's own type.
	Traits impls.Trait

	builtin reflect.Type // nil for the user's own type
}

// standIns gives the type for each lock of the catalogue that can stand in.
var standIns = map[string]reflect.Type{
	"mutex":            reflect.TypeFor[sync.Mutex](),
	"rwmutex":          reflect.TypeFor[sync.RWMutex](),
	"spin":             reflect.TypeFor[spin.Mutex](),
	"spin-park":        reflect.TypeFor[spin.Parking](),
	"spin-tas":         reflect.TypeFor[spin.TAS](),
	"ticket":           reflect.TypeFor[spin.Ticket](),
	"rw-biased":        reflect.TypeFor[rwbiased.RWMutex](),
	"aqs-fair":         reflect.TypeFor[standin.FairMutex](),
	"aqs-nonfair":      reflect.TypeFor[aqs.Mutex](),
	"aqs-rw-fair":      reflect.TypeFor[standin.FairRWMutex](),
	"aqs-rw-nonfair":   reflect.TypeFor[aqs.RWMutex](),
	"aqs-semaphore":    reflect.TypeFor[standin.Semaphore](),
	"chan":             reflect.TypeFor[standin.Chan](),
	"monitor":          reflect.TypeFor[monitor.Monitor](),
	"monitor:bias=off": reflect.TypeFor[standin.UnbiasedMonitor](),
}

// Defaults returns the names of the candidates to try when the user names none.
func Defaults() []string {
	return []string{"mutex", "rwmutex", ReadLock, "spin", "spin-park", "rw-biased", "aqs-fair", "aqs-nonfair", "aqs-rw-fair", "aqs-rw-nonfair"}
}

// Lookup returns read-lock, the candidate with a name in the catalogue, or the user's own
// type, as in "example.com/m/pkg.Type". Swap checks that such a type exists.
func Lookup(spec string) (Candidate, error) {
	if spec == ReadLock {
		c, err := Lookup("rwmutex")
		c.Name = ReadLock
		return c, err
	}
	name, _, _ := strings.Cut(spec, ":")
	if strings.ContainsAny(strings.TrimPrefix(name, "sync."), "./") {
		return ownType(spec)
	}
	catalogue, err := impls.NewCatalogue()
	if err != nil {
		return Candidate{}, err
	}
	if members := catalogue.Groups()[spec]; members != nil {
		return Candidate{}, fmt.Errorf("%s is a group; name its members one by one: %s", spec, strings.Join(members, ", "))
	}
	impl, err := catalogue.Lookup(spec)
	if err != nil {
		return Candidate{}, err
	}
	t := standIns[impl.Name]
	if t == nil {
		return Candidate{}, fmt.Errorf("%s cannot stand in for a lock in a program: %s", impl.Name, obstacle(impl))
	}
	return Candidate{Name: impl.Name, Package: t.PkgPath(), Type: t.Name(), Traits: impl.Traits, builtin: t}, nil
}

// needsOwner reports whether a method releases a hold, and only for the goroutine that took it.
func (c Candidate) needsOwner(method string) bool {
	if c.builtin == reflect.TypeFor[rwbiased.RWMutex]() {
		return method == "RUnlock"
	}
	return c.Traits.Has(impls.Reentrant) && (method == "Unlock" || method == "RUnlock")
}

func ownType(spec string) (Candidate, error) {
	dot := max(strings.LastIndex(spec, "."), 0)
	c := Candidate{Name: spec, Package: spec[:dot], Type: spec[dot+1:]}
	if module.CheckImportPath(c.Package) != nil || !token.IsIdentifier(c.Type) {
		return Candidate{}, fmt.Errorf("%q names no type; write its import path and name, as in example.com/m/pkg.Type", spec)
	}
	return c, nil
}

func obstacle(impl impls.Impl) string {
	const instead = "; `lockbench run` measures it on a model of the work"
	switch {
	case impl.Kind() != impls.KindLock:
		return fmt.Sprintf("it is a %s, not a lock", impl.Kind())
	case impl.Traits.Has(impls.Retries):
		return "it retries an update of data that it holds itself, and has no Lock and Unlock" + instead
	case strings.HasPrefix(impl.Name, "striped"):
		return "it needs a key to pick a stripe, and Lock takes none" + instead
	case strings.HasPrefix(impl.Name, "noop"):
		return "it guards nothing"
	case impl.Traits.Has(impls.PerGoroutine):
		return "each goroutine must bring a node or token of its own, and Lock takes none" + instead
	}
	return "it comes from a module that could raise your go line; wrap it in a type of your own, and give that type's import path"
}
