package flow

import (
	"go/types"
	"slices"
)

// Kinds says which types are locks: it returns "Mutex", "RWMutex" or "".
type Kinds func(types.Type) string

// Sync is the Kinds of package sync.
func Sync(t types.Type) string {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || named.Obj().Pkg().Path() != "sync" {
		return ""
	}
	if name := named.Obj().Name(); name == "Mutex" || name == "RWMutex" {
		return name
	}
	return ""
}

// Held returns the kind of the one lock type that t is, points to or is a container
// of, or "". It also reports whether a variable of type t is itself the locks' memory.
func (kindOf Kinds) Held(t types.Type) (kind string, inPlace bool) {
	if kindOf(t) != "" {
		return kindOf(t), true
	}
	switch t := types.Unalias(t).(type) {
	case *types.Struct, *types.Signature, *types.Tuple:
		return "", false
	case *types.Array:
		if t.Len() == 0 { // only tells vet that its struct must not be copied
			return "", false
		}
		return kindOf.Held(t.Elem())
	}
	for _, part := range parts(t) {
		if kindOf.spelled(part) == 1 && kindOf.spelled(t) == 1 {
			kind, _ = kindOf.Held(part)
		}
	}
	return kind, false
}

// parts returns the types that t spells out, in the order of their nodes.
func parts(t types.Type) []types.Type {
	var vars []*types.Var
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return slices.Collect(t.TypeArgs().Types())
	case *types.Map:
		return []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		return []types.Type{t.Elem()}
	case *types.Signature:
		return []types.Type{t.Params(), t.Results()}
	case *types.Struct:
		vars = slices.Collect(t.Fields())
	case *types.Tuple:
		vars = slices.Collect(t.Variables())
	}
	all := make([]types.Type, len(vars))
	for i, v := range vars {
		all[i] = v.Type()
	}
	return all
}

// spelled returns how many locks t spells out.
func (kindOf Kinds) spelled(t types.Type) (n int) {
	if kindOf(t) != "" {
		return 1
	}
	for _, part := range parts(t) {
		n += kindOf.spelled(part)
	}
	return n
}

// wayToLock returns the start of a selection's path that leads from t to a lock, if what it selects belongs to one.
func (kindOf Kinds) wayToLock(t types.Type, path []int) (way []int, found bool) {
	for i, index := range path {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		if kindOf(t) != "" {
			return path[:i], true
		}
		structure, ok := t.Underlying().(*types.Struct)
		if !ok || i == len(path)-1 {
			break
		}
		t = structure.Field(index).Type()
	}
	return nil, false
}

func isLockMethodName(name string) bool {
	return slices.Contains([]string{"Lock", "Unlock", "TryLock", "RLock", "RUnlock", "TryRLock", "RLocker"}, name)
}
