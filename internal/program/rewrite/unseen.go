package rewrite

import (
	"fmt"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// affected returns the packages of the main modules that are edited, or import one that is. Those of tests are among them.
func (c *Change) affected() (found []*packages.Package) {
	isAffected := map[*packages.Package]bool{}
	for _, pkg := range c.program.Packages {
		isAffected[pkg] = slices.ContainsFunc(c.edited(), func(f *fileEdits) bool { return slices.Contains(pkg.GoFiles, f.Name) })
		for _, imported := range pkg.Imports {
			isAffected[pkg] = isAffected[pkg] || isAffected[imported]
		}
		if isAffected[pkg] && pkg.Module != nil && pkg.Module.Main {
			found = append(found, pkg)
		}
	}
	return found
}

// unseen names the files that could matter to a patch, and that it was made without.
func (c *Change) unseen() (warnings []string) {
	dirs, importPaths := map[string]bool{}, map[string]bool{}
	for _, pkg := range c.affected() {
		dirs[pkg.Dir], importPaths[pkg.PkgPath] = true, true
	}
	if len(c.Readers()) > 0 { // whose sections may call other versions of a function
		for _, f := range c.edited() {
			for pkg := range packages.Postorder([]*packages.Package{f.Package}) {
				dirs[pkg.Dir] = true
			}
		}
	}
	var excluded, broken []string
	for _, file := range c.program.Unread() {
		if !dirs[filepath.Dir(file)] && !importsAny(file, importPaths) {
			continue
		}
		if slices.Contains(c.program.Broken, file) {
			broken = append(broken, filepath.ToSlash(c.relative(file)))
		} else {
			excluded = append(excluded, filepath.ToSlash(c.relative(file)))
		}
	}
	if len(excluded) > 0 {
		warnings = append(warnings, fmt.Sprintf("Build constraints hide %s, which the patch neither edits nor was checked with. Read them, and build for those tags and systems.", some(excluded)))
	}
	if len(broken) > 0 {
		warnings = append(warnings, fmt.Sprintf("The patch neither edits nor was checked with %s, whose packages do not compile as they are.", some(broken)))
	}
	return warnings
}

func importsAny(file string, importPaths map[string]bool) bool {
	syntax, _ := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly) // which gives what it can
	for i := 0; syntax != nil && i < len(syntax.Imports); i++ {
		if importPaths[strings.Trim(syntax.Imports[i].Path.Value, "\"`")] {
			return true
		}
	}
	return false
}
