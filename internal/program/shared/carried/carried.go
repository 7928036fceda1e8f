// Package carried takes the source of lockbench's own types to a module that does not require lockbench. Package
// rewrite gets from it the files of a candidate lock, to build into a subject or to put in a patch.
package carried

import (
	"bytes"
	"fmt"
	"go/build/constraint"
	"go/format"
	"go/version"
	"path"
	"strconv"
	"sync"

	"golang.org/x/mod/modfile"

	_ "github.com/lockbench/lockbench" // sets embedded.Sources
	"github.com/lockbench/lockbench/internal/files/embedded"
)

// Module starts the import path of every package that can be carried.
const Module = "github.com/lockbench/lockbench"

// Packages holds the text of files, by the name of their package and then their own.
type Packages map[string]map[string][]byte

// Put adds a file.
func (p Packages) Put(pkg, name string, text []byte) {
	if p[pkg] == nil {
		p[pkg] = map[string][]byte{}
	}
	p[pkg][name] = text
}

// A Destination says where the packages go: side by side, each in a folder of its name.
type Destination struct {
	Prefix   string // the import path of the folder around them
	Language string // the version that the go.mod there gives, as in "go1.19"
	OwnGoid  bool   // goid is beside them, from [FetchGoid], and not a module
}

// Gather returns the files that a type needs, and no others, and whether those import goid.
func Gather(importPath, typeName string, to Destination) (packages Packages, usesGoid bool, err error) {
	files, err := needed(importPath, typeName)
	if err != nil {
		return nil, false, err
	}
	packages = Packages{}
	for _, f := range files {
		text := f.text
		if f.syntax != nil {
			text, err = move(f, to)
			if err != nil {
				return nil, false, err
			}
			usesGoid = usesGoid || f.imports["goid"] == GoidPath
		}
		packages.Put(path.Base(f.pkg), f.name, text)
	}
	return packages, usesGoid, nil
}

// Language returns the Go version that the sources are written for, as in "go1.26".
func Language() string { return version.Lang("go" + ownModFile().Go.Version) }

// CheckToolchain is an error, which begins with "needs", if a go command of some version cannot compile the sources.
func CheckToolchain(toolchain string) error {
	if version.IsValid(toolchain) && version.Compare(toolchain, Language()) < 0 {
		return fmt.Errorf("needs %s, and the go command here is %s; set GOTOOLCHAIN=%[1]s.0 or later", Language(), toolchain)
	}
	return nil
}

var ownModFile = sync.OnceValue(func() *modfile.File {
	text, _ := embedded.Sources.ReadFile("go.mod")
	file, err := modfile.ParseLax("go.mod", text, nil)
	if err != nil {
		panic(err) // this binary was built from it
	}
	return file
})

// move rewrites a Go file's imports and build constraint for its new home.
func move(f *file, to Destination) ([]byte, error) {
	text := f.text
	for name, imported := range f.imports {
		if isOwn(imported) || imported == GoidPath && to.OwnGoid {
			text = bytes.Replace(text, []byte(strconv.Quote(imported)), []byte(strconv.Quote(to.Prefix+"/"+name)), 1)
		}
	}
	old, body := splitConstraint(text)
	var wanted constraint.Expr
	if old != nil && old.String() != "!"+exploreTag {
		wanted = old
	}
	// A version in the constraint sets the language of this file alone.
	if version.Compare(version.Lang(to.Language), Language()) < 0 {
		language := &constraint.TagExpr{Tag: Language()}
		if wanted == nil {
			wanted = language
		} else {
			wanted = &constraint.AndExpr{X: language, Y: wanted}
		}
	}
	if wanted != nil {
		body = fmt.Appendf(nil, "//go:build %s\n\n%s", wanted, body)
	}
	return format.Source(body)
}

// exploreTag selects test machinery in package aqs. A user's tag of the same name must not.
const exploreTag = "explore"

func splitConstraint(text []byte) (constraint.Expr, []byte) {
	first, rest, _ := bytes.Cut(text, []byte("\n"))
	expr, err := constraint.Parse(string(first))
	if err != nil {
		return nil, text
	}
	return expr, rest
}
