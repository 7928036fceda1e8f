package rewrite

import (
	"fmt"
	"go/ast"
	"go/version"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/program/shared/carried"
	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/text/units"
)

// caveats say where the changed program may behave otherwise than the original, although it compiles.
func (c *Change) caveats() (all []string) {
	for _, class := range c.classes {
		all = append(all, c.droppedWrapper(class), c.reentry(class), c.ownership(class), c.nesting(class))
	}
	return slices.DeleteFunc(append(all, c.exportedTypes(), c.newerGo()), func(caveat string) bool { return caveat == "" })
}

func (c *Change) droppedWrapper(class *class) string {
	if !class.chosen[0].Wrapped {
		return ""
	}
	return fmt.Sprintf("%s no longer has its wrapper's type, so whatever else the wrapper's methods do is left out.", class.chosen[0].Name)
}

func (c *Change) reentry(class *class) string {
	tries := c.describeUses(class, func(use flow.Use) bool { return strings.HasPrefix(use.Method, "Try") })
	if tries == "" || !c.target.Traits.Has(impls.Reentrant) {
		return ""
	}
	return fmt.Sprintf("%s is reentrant: TryLock succeeds for the goroutine that holds %s, where it failed before. See %s.", c.target.Name, class.chosen[0].Name, tries)
}

func (c *Change) ownership(class *class) string {
	releases := c.describeUses(class, func(use flow.Use) bool {
		method := use.Method
		if c.becomesRead(class, use) {
			method = reading[method]
		}
		return c.target.needsOwner(method) && !c.followsTake(class, use)
	})
	if releases == "" {
		return ""
	}
	return fmt.Sprintf("With %s only the goroutine that took %s may unlock it, and the program fails if another does. Check %s, where it is unlocked but not taken.",
		c.target.Name, class.chosen[0].Name, releases)
}

// followsTake reports whether the function of a release, or its literal that may run in another goroutine, also takes the lock.
func (c *Change) followsTake(class *class, release flow.Use) bool {
	if release.Selector == nil {
		return false
	}
	scope := c.scopeOf(release)
	return slices.ContainsFunc(class.holds, func(h hold) bool { return h.Function == release.Function && c.scopeOf(h.Use) == scope })
}

// scopeOf returns the innermost function around a use that is not simply called or deferred where it is written.
func (c *Change) scopeOf(use flow.Use) ast.Node {
	around := nodesAround(c.program, use)
	for i, node := range slices.Backward(around) {
		if _, isLiteral := node.(*ast.FuncLit); isLiteral && !sections.RunsInPlace(around[:i+1]) {
			return node
		}
	}
	return use.Function
}

// nesting finds a read lock that is taken again while it is held. That was sound only if both were read locks, and no writer came.
func (c *Change) nesting(class *class) string {
	if c.target.Traits.Has(impls.Reentrant) {
		return ""
	}
	reads := func(h hold) bool { return h.Method == "RLock" || h.Method == "Lock" && c.becomesRead(class, h.Use) }
	var places []string
	for _, outer := range class.holds {
		for _, inner := range class.holds {
			isChanged := !c.target.shares() || c.becomesRead(class, outer.Use) || c.becomesRead(class, inner.Use)
			if reads(outer) && reads(inner) && isChanged && slices.Contains(outer.Takes, inner.Pos) {
				places = append(places, describe(c.program, inner.Use)+" under "+describe(c.program, outer.Use))
			}
		}
	}
	if len(places) == 0 {
		return ""
	}
	outcome := "as soon as a writer waits between the two"
	if !c.target.shares() {
		outcome = "every time, since " + c.target.Name + " is exclusive"
	}
	return fmt.Sprintf("The read lock of %s is taken again while it is held: in %s. If both are the same instance, that now deadlocks %s.", class.chosen[0].Name, some(places), outcome)
}

func (c *Change) newerGo() string {
	line := c.edited()[0].Package.Module.GoVersion
	if !c.target.carried() || version.Compare(version.Lang("go"+line), carried.Language()) >= 0 {
		return ""
	}
	declared := "has no go line"
	if line != "" {
		declared = "says go " + line
	}
	return fmt.Sprintf("The files in %s need Go %s, and your go.mod %s. An older Go can no longer build the module, nor what imports it.",
		patchFolder, strings.TrimPrefix(carried.Language(), "go"), declared)
}

func (c *Change) describeUses(class *class, matches func(flow.Use) bool) string {
	var places []string
	for _, use := range class.uses {
		if matches(use) {
			places = append(places, describe(c.program, use))
		}
	}
	return some(slices.Compact(places))
}

// some lists the first few, and counts the rest.
func some(items []string) string { return units.ListFirst(items, 8) }
