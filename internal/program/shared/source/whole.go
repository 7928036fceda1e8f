package source

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// dropBroken takes out the packages that do not compile or import one that does not, and notes their files.
func (p *Program) dropBroken(all []*packages.Package) (sound []*packages.Package) {
	isBroken, isRead := map[*packages.Package]bool{}, map[string]bool{}
	for _, pkg := range all {
		isBroken[pkg] = len(pkg.Errors) > 0
		for _, imported := range pkg.Imports {
			isBroken[pkg] = isBroken[pkg] || isBroken[imported]
		}
		if isBroken[pkg] {
			p.Broken = append(p.Broken, pkg.GoFiles...)
			continue
		}
		sound = append(sound, pkg)
		for _, file := range pkg.GoFiles {
			isRead[file] = true
		}
	}
	p.Broken = slices.DeleteFunc(p.Broken, func(file string) bool { return isRead[file] })
	return sound
}

// Unread returns the Go files of the main modules that are not among p's. In a Whole program, those are Broken or excluded by build constraints.
func (p *Program) Unread() (files []string) {
	isRead := map[string]bool{}
	for _, file := range p.Files {
		isRead[file.Name] = true
	}
	for _, root := range p.Setup.MainModules() {
		_ = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error { // the separator follows a link
			switch {
			case err != nil || filepath.Clean(path) == root:
			case entry.IsDir() && (gocmd.IsIgnored(entry.Name()) || isModule(path)):
				return fs.SkipDir
			case !entry.IsDir() && strings.HasSuffix(path, ".go") && !gocmd.IsIgnored(entry.Name()) && !isRead[path]:
				files = append(files, path)
			}
			return nil //nolint:nilerr // the go command cannot read that folder either
		})
	}
	return files
}

func isModule(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return err == nil
}
