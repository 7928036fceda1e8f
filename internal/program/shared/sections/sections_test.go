package sections_test

import (
	"fmt"
	"go/ast"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

// read makes each body that of a method of S in testdata/store.go, and returns the section of the first lock that it takes.
// A body that does not itself take s.mu holds it throughout.
func read(t *testing.T, bodies []string) (found []sections.Section) {
	t.Helper()
	text, err := os.ReadFile("testdata/store.go")
	must.Do(err)
	for i, body := range bodies {
		if !strings.Contains(body, "Lock") || strings.Contains(body, "s.other.Lock") {
			body = "s.mu.Lock(); defer s.mu.Unlock(); " + body
		}
		text = fmt.Appendf(text, "\nfunc (s *S) Case%d(k int, c bool, in []int, o *S) (r any) {\n%s\nreturn\n}\n", i, body)
	}
	dir := t.TempDir()
	must.Do(os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module store\n\ngo 1.26\n"), 0o666))
	must.Do(os.WriteFile(filepath.Join(dir, "store.go"), text, 0o666))
	must.Do(os.WriteFile(filepath.Join(dir, "off.go"), []byte("//go:build !on\n\npackage store\n\nfunc traced() {}\n"), 0o666))
	must.Do(os.WriteFile(filepath.Join(dir, "on.go"), []byte("//go:build on\n\npackage store\n\nfunc traced() { total++ }\n"), 0o666))
	program, err := source.Load(t.Context(), source.Query{Dir: dir, Patterns: []string{"."}, WithoutTests: true})
	must.Do(err)
	reader, file := sections.NewReader(program), program.Files[len(program.Files)-1]
	ast.PreorderStack(file.Syntax, nil, func(node ast.Node, around []ast.Node) bool {
		selector, ok := node.(*ast.SelectorExpr)
		if !ok || !sections.Acquires(selector.Sel) {
			return true
		}
		if function, ok := around[1].(*ast.FuncDecl); ok && function.Name.Name == fmt.Sprint("Case", len(found)) {
			found = append(found, reader.At(file, selector, around))
		}
		return true
	})
	if len(found) != len(bodies) {
		t.Fatalf("%d sections in %d bodies", len(found), len(bodies))
	}
	return found
}

// check reads a table with a body on each line, under headings that say what describe must give for it.
func check(t *testing.T, name string, describe func(sections.Section) string) {
	t.Helper()
	table, err := os.ReadFile(filepath.Join("testdata", name))
	must.Do(err)
	var bodies, wants []string
	want := ""
	for line := range strings.Lines(string(table)) {
		line = strings.TrimSpace(line)
		switch {
		case line == "" || strings.HasPrefix(line, "//"):
		case strings.HasPrefix(line, "== "):
			want = line[len("== "):]
		default:
			bodies, wants = append(bodies, line), append(wants, want)
		}
	}
	for i, section := range read(t, bodies) {
		if got := describe(section); got != wants[i] {
			t.Errorf("%s\ngot %s (%s), want %s", bodies[i], got, section.Worst.Does, wants[i])
		}
	}
}

func TestGrades(t *testing.T) {
	t.Parallel()
	names := map[sections.Grade]string{
		sections.Reads: "Reads", sections.Opaque: "Opaque", sections.MayWrite: "MayWrite", sections.Writes: "Writes", sections.Waits: "Waits",
	}
	check(t, "grades.txt", func(s sections.Section) string {
		if s.OnlyReads() != (s.Worst.Grade == sections.Reads) || s.OnlyReads() == s.Worst.Pos.IsValid() {
			return fmt.Sprintf("%+v", s.Worst)
		}
		return names[s.Worst.Grade]
	})
}

func TestBounds(t *testing.T) {
	t.Parallel()
	check(t, "bounds.txt", func(s sections.Section) string {
		return fmt.Sprintf("releases=%d paired=%v proven=%v", len(s.Releases), s.Paired, s.OnlyReads())
	})
}

func TestShapes(t *testing.T) {
	t.Parallel()
	check(t, "shapes.txt", func(s sections.Section) string {
		var shapes []string
		for _, shape := range []struct {
			name string
			has  bool
		}{{"FillsOnMiss", s.FillsOnMiss()}, {"UsesOneKey", s.UsesOneKey()}, {"UsesWords", s.UsesWords()}, {"Loops", s.Loops}, {"Takes", len(s.Takes) > 0}} {
			if shape.has {
				shapes = append(shapes, shape.name)
			}
		}
		return "[" + strings.Join(shapes, " ") + "]"
	})
}

func TestASectionSeemsToReadIfItsDoubtsAreConditional(t *testing.T) {
	t.Parallel()
	bodies := []string{"if c { r.(func())() }", "r.(func())()", "if r.(func() bool)() { return }", "if c { *o = S{}; r.(func())() }", "if c { s.ch <- k }", "if c { s.hits.Add(1) }", "r = k"}
	for i, s := range read(t, bodies) {
		if s.SeemsToRead() != (i == 0) || s.ReadsButForAtomics() != strings.Contains(bodies[i], "hits") {
			t.Errorf("%s: %v, %v", bodies[i], s.SeemsToRead(), s.ReadsButForAtomics())
		}
	}
}

func TestAFunctionThatOtherTagsDefineIsNoProof(t *testing.T) {
	t.Parallel()
	if s := read(t, []string{"traced(); r = s.n"})[0]; s.OnlyReads() {
		t.Error("it is proven")
	}
}

func TestWritesToAMapAreToldFromOthers(t *testing.T) {
	t.Parallel()
	bodies := []string{"s.m[k] = 1", "delete(s.m, k)", "n := s.nodes[k]; n.bump()", "s.n += s.m[k]", "s.set(k); s.order.PushBack(k)"}
	for i, s := range read(t, bodies) {
		if s.WritesMap != (i != 3) || s.WritesBeside != (i >= 3) {
			t.Errorf("%s: %v, %v", bodies[i], s.WritesMap, s.WritesBeside)
		}
	}
}
