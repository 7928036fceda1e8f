package rewrite

import (
	"bytes"
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// fileEdits is what changes in one file.
type fileEdits struct {
	*source.File
	sites   []retyped
	renames map[*ast.Ident]string
}

type retyped struct {
	*flow.Site
	name    string // of the new type
	adapted bool
}

// A splice replaces a span of a file. None adds or removes a line.
type splice struct {
	from, to token.Pos
	text     string
}

func (c *Change) edit(file *source.File) *fileEdits {
	if c.files[file] == nil {
		c.files[file] = &fileEdits{File: file, renames: map[*ast.Ident]string{}}
	}
	return c.files[file]
}

func (c *Change) rename(name *ast.Ident, to string) {
	if name.Name != to {
		c.edit(c.program.FileAt(name.Pos())).renames[name] = to
	}
}

// edited returns the files that change, by name.
func (c *Change) edited() []*fileEdits {
	return slices.SortedFunc(maps.Values(c.files), func(a, b *fileEdits) int { return strings.Compare(a.Name, b.Name) })
}

// splices returns all edits but those of imports, which it notes. Carried packages are imported from below prefix.
func (c *Change) splices(f *fileEdits, prefix string) ([]splice, *importEdits) {
	imports := newImportEdits(f.File)
	var splices []splice
	for name, to := range f.renames {
		splices = append(splices, splice{name.Pos(), name.End(), to})
	}
	lists := map[*flow.List][]string{}
	shared := map[*flow.List]ast.Expr{}
	for _, site := range f.sites {
		spelling := c.spell(imports, prefix, site)
		if site.List == nil {
			splices = append(splices, f.retype(site.Expr, spelling))
			imports.replaced[site.Expr] = true
			continue
		}
		if lists[site.List] == nil {
			lists[site.List], shared[site.List] = make([]string, len(site.List.Names)), site.Expr
		}
		lists[site.List][site.Index] = spelling
	}
	for list, spellings := range lists {
		splices = append(splices, f.split(list, shared[list], spellings)...)
		imports.replaced[shared[list]] = !slices.Contains(spellings, "")
	}
	return splices, imports
}

// spell returns the new type as a file must write it.
func (c *Change) spell(imports *importEdits, prefix string, to retyped) string {
	t := c.target
	importPath, packageName := t.Package, t.packageName
	if to.adapted {
		packageName = t.adapterPackage()
	}
	if t.carried() || to.adapted && t.own == nil {
		importPath = prefix + "/" + packageName
	}
	return imports.qualifier(importPath, packageName) + to.name
}

// retype keeps any line break after the old type's dot.
func (f *fileEdits) retype(old ast.Expr, spelling string) splice {
	breaks := strings.Repeat("\n", strings.Count(f.between(old.Pos(), old.End()), "\n"))
	return splice{old.Pos(), old.End(), strings.Replace(spelling, ".", "."+breaks, 1)}
}

// split gives each name of a list its own spelling of the lock in their type. An empty one keeps the old.
func (f *fileEdits) split(list *flow.List, lock ast.Expr, spellings []string) (splices []splice) {
	last := len(list.Names) - 1
	for i, name := range list.Names[:last] {
		if spellings[i] == spellings[i+1] {
			continue
		}
		typed := f.between(list.Type.Pos(), list.Type.End())
		if spellings[i] != "" {
			typed = f.between(list.Type.Pos(), lock.Pos()) + spellings[i] + f.between(lock.End(), list.Type.End())
		}
		if list.Tag != nil {
			typed += " " + list.Tag.Value
		}
		comma := name.End() + token.Pos(strings.Index(f.between(name.End(), list.Names[i+1].Pos()), ","))
		splices = append(splices, splice{comma, comma + 1, " " + typed + list.Separator})
	}
	if spellings[last] != "" {
		splices = append(splices, f.retype(lock, spellings[last]))
	}
	return splices
}

func (f *fileEdits) between(from, to token.Pos) string {
	return string(f.Text[from-f.Syntax.FileStart : to-f.Syntax.FileStart])
}

func (f *fileEdits) apply(splices []splice) []byte {
	return applySplices(f.Text, f.Syntax.FileStart, splices)
}

// applySplices edits a text that begins at start.
func applySplices(text []byte, start token.Pos, splices []splice) []byte {
	slices.SortStableFunc(splices, func(a, b splice) int { return int(a.from - b.from) })
	var out bytes.Buffer
	done := start
	for _, s := range splices {
		out.Write(text[done-start : s.from-start])
		out.WriteString(s.text)
		done = s.to
	}
	out.Write(text[done-start:])
	return out.Bytes()
}
