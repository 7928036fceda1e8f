package rewrite

import (
	"context"
	"fmt"
	"go/token"
	"go/types"
	"path"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/source"
	"github.com/lockbench/lockbench/internal/text/names"
)

// A target is a Candidate as one program sees it.
type target struct {
	Candidate
	packageName string
	own         *packages.Package // nil for a lock of the catalogue, or of package sync
	methods     map[string]bool   // those of sync.RWMutex that it has
	isStruct    bool
}

// results gives what each method of sync.RWMutex returns. None takes arguments.
var results = map[string]string{
	"Lock": "()", "Unlock": "()", "TryLock": "(bool)",
	"RLock": "()", "RUnlock": "()", "TryRLock": "(bool)", "RLocker": "(sync.Locker)",
}

// reading gives the method that does for a reader what a method does for a writer, and writing is the reverse.
var (
	reading = map[string]string{"Lock": "RLock", "Unlock": "RUnlock", "TryLock": "TryRLock"}
	writing = map[string]string{"RLock": "Lock", "RUnlock": "Unlock", "TryRLock": "TryLock"}
)

func resolve(p *source.Program, c Candidate) (*target, error) {
	t := &target{Candidate: c, packageName: path.Base(c.Package), methods: map[string]bool{}, isStruct: true}
	if c.builtin != nil {
		for name := range results {
			_, t.methods[name] = reflect.PointerTo(c.builtin).MethodByName(name)
		}
		return t, nil
	}
	pkg, err := p.Import(context.Background(), c.Package)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Name, err)
	}
	obj, ok := pkg.Types.Scope().Lookup(c.Type).(*types.TypeName)
	if !ok {
		return nil, names.Unknown("type in "+c.Package, c.Type, typeNames(pkg.Types.Scope()))
	}
	t.packageName = pkg.Name
	if c.Package != "sync" {
		t.own = pkg
	}
	_, t.isStruct = obj.Type().Underlying().(*types.Struct)
	for selection := range types.NewMethodSet(types.NewPointer(obj.Type())).Methods() {
		name, signature := selection.Obj().Name(), selection.Type().(*types.Signature)
		t.methods[name] = signature.Params().Len() == 0 && unnamed(signature.Results()) == results[name]
	}
	generic, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList })
	switch {
	case ok && generic.TypeParams().Len() > 0:
		return nil, fmt.Errorf("%s is generic; declare an alias for one instance of it, and give that", c.Name)
	case !t.methods["Lock"] || !t.methods["Unlock"]:
		return nil, fmt.Errorf("%s is no lock; it must be a concrete type with the methods Lock() and Unlock()", c.Name)
	}
	return t, nil
}

func typeNames(scope *types.Scope) []string {
	return slices.DeleteFunc(scope.Names(), func(name string) bool {
		_, isType := scope.Lookup(name).(*types.TypeName)
		return !isType
	})
}

func unnamed(tuple *types.Tuple) string {
	var list []string
	for v := range tuple.Variables() {
		list = append(list, v.Type().String())
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// shares reports whether readers can hold the target together.
func (t *target) shares() bool { return t.methods["RLock"] && t.methods["RUnlock"] }

// carried reports whether the target's source must be brought into the program.
func (t *target) carried() bool { return t.own == nil && t.Package != "sync" }

// serving returns the target's method that does the job of one of sync's, or "".
func (t *target) serving(method string) string {
	if !t.shares() && writing[method] != "" {
		method = writing[method]
	}
	if !t.methods[method] {
		return ""
	}
	return method
}

// barrier says why a package cannot name the target, or returns "".
func (t *target) barrier(from *packages.Package) string {
	if t.own == nil || from.PkgPath == t.Package {
		return ""
	}
	parent, isInternal := internalTo(t.Package)
	switch {
	case t.own.Name == "main":
		return "it is in a main package, which " + from.PkgPath + " cannot import"
	case !token.IsExported(t.Type):
		return "it is not exported, so " + from.PkgPath + " cannot name it"
	case isInternal && !strings.HasPrefix(strings.TrimSuffix(from.PkgPath, "_test")+"/", parent):
		return "it is internal, so " + from.PkgPath + " cannot import it"
	}
	for imported := range packages.Postorder([]*packages.Package{t.own}) {
		if imported.PkgPath == from.PkgPath {
			return "its package imports " + from.PkgPath + ", which would have to import it in turn"
		}
	}
	return ""
}

// internalTo returns the prefix that importers of an internal package must have.
func internalTo(importPath string) (prefix string, isInternal bool) {
	at := strings.LastIndex(importPath+"/", "/internal/")
	return importPath[:at+1], at >= 0
}
