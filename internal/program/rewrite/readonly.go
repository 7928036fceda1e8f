package rewrite

import (
	"fmt"
	"go/ast"
	"regexp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
	"github.com/lockbench/lockbench/internal/text/names"
)

// decoration is what a stack trace or a profile adds to the name of a method.
var decoration = regexp.MustCompile(`[(*)]|\[.*\]`)

// markReadOnly makes the functions that the user names take the locks for reading. It refuses
// one that is sure to be wrong, and returns a warning for each that is not proven right.
func markReadOnly(p *source.Program, classes []*class, wanted []string) (warnings []string, err error) {
	functions, err := findTakers(p, classes, wanted)
	if err != nil {
		return nil, err
	}
	for _, c := range classes {
		err := c.checkPairs(p, functions)
		if err != nil {
			return nil, err
		}
		for _, use := range c.uses {
			c.reads[use.Pos] = functions[use.Function]
		}
		for _, h := range c.holds {
			switch {
			case !c.reads[h.Pos] || reading[h.Method] == "" || h.OnlyReads():
			case h.Worst.Grade == sections.Waits:
				return nil, fmt.Errorf("--read-only is not safe: %s, which would release a write lock that it no longer has. Leave that function out", h.objection(p))
			case h.Worst.Grade == sections.Writes:
				return nil, fmt.Errorf("--read-only is not safe: %s. Leave that function out", h.objection(p))
			default:
				warnings = append(warnings, fmt.Sprintf("--read-only is not proven safe: %s. Make sure that it writes nothing that the lock guards.", h.objection(p)))
			}
		}
		if !slices.ContainsFunc(c.holds, func(h hold) bool { return c.reads[h.Pos] && reading[h.Method] != "" }) {
			continue
		}
		if doubt := c.doubtAboutReaders(p); doubt != "" {
			warnings = append(warnings, fmt.Sprintf("--read-only lets those functions run beside the present readers, and %s.", doubt))
		}
	}
	return warnings, nil
}

// findTakers returns the functions that the names stand for.
func findTakers(p *source.Program, classes []*class, wanted []string) (map[*ast.FuncDecl]bool, error) {
	var takers []*ast.FuncDecl
	for _, c := range classes {
		for _, use := range c.uses {
			if use.Function != nil && !slices.Contains(takers, use.Function) {
				takers = append(takers, use.Function)
			}
		}
	}
	found := map[*ast.FuncDecl]bool{}
	for _, name := range wanted {
		function, err := findTaker(p, takers, name)
		if err != nil {
			return nil, err
		}
		found[function] = true
	}
	return found, nil
}

func findTaker(p *source.Program, takers []*ast.FuncDecl, name string) (*ast.FuncDecl, error) {
	plain := decoration.ReplaceAllString(strings.TrimSpace(name), "")
	isOther := func(function *ast.FuncDecl) bool { return !slices.Contains(spellings(p, function), plain) }
	matches := slices.DeleteFunc(slices.Clone(takers), isOther)
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return nil, fmt.Errorf("%d functions called %q take the lock; choose from %s", len(matches), name, fullNames(p, matches))
	case len(takers) == 0:
		return nil, fmt.Errorf("%s cannot be made read-only: no function calls the lock's methods, except through an interface", name)
	}
	for _, file := range p.Files {
		for _, declaration := range file.Syntax.Decls {
			if function, ok := declaration.(*ast.FuncDecl); ok && !isOther(function) {
				return nil, fmt.Errorf("%s (%s) does not itself take a chosen lock; choose from %s", name, p.Place(function.Pos()), fullNames(p, takers))
			}
		}
	}
	var valid []string
	for _, function := range takers {
		all := spellings(p, function)
		alike := slices.IndexFunc(all, func(s string) bool { return strings.Count(s, ".") == strings.Count(plain, ".") })
		valid = append(valid, all[max(alike, 0)])
	}
	slices.Sort(valid)
	return nil, names.Unknown("function", plain, slices.Compact(valid))
}

func spellings(p *source.Program, function *ast.FuncDecl) []string {
	pkg := p.FileAt(function.Pos()).Package
	return locks.Spellings(pkg.PkgPath, pkg.Name, locks.FunctionName(function))
}

func fullNames(p *source.Program, functions []*ast.FuncDecl) string {
	var all []string
	for _, function := range functions {
		all = append(all, spellings(p, function)[0])
	}
	slices.Sort(all)
	return strings.Join(all, ", ")
}

// checkPairs refuses to turn a Lock into RLock and leave its Unlock, or the reverse.
func (c *class) checkPairs(p *source.Program, readers map[*ast.FuncDecl]bool) error {
	var takes, releases *ast.SelectorExpr
	for _, use := range c.uses {
		switch {
		case !readers[use.Function]:
		case use.Method == "Unlock":
			releases = use.Selector
		case reading[use.Method] != "":
			takes = use.Selector
		}
	}
	switch {
	case takes != nil && releases == nil:
		return fmt.Errorf("the read-only functions lock %s at %s and never unlock it; name the function that does too", c.chosen[0].Name, p.Place(takes.Pos()))
	case takes == nil && releases != nil:
		return fmt.Errorf("the read-only functions unlock %s at %s and never lock it; name the function that does too", c.chosen[0].Name, p.Place(releases.Pos()))
	}
	return nil
}
