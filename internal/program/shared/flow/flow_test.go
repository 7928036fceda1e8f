package flow

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/program/shared/source"
	"github.com/lockbench/lockbench/internal/testkit/must"
)

// smallSync stands in for package sync, so that no go command has to run.
const smallSync = `package sync
type Locker interface { Lock(); Unlock() }
type Mutex struct{ state int }
func (*Mutex) Lock() {}
func (*Mutex) Unlock() {}
func (*Mutex) TryLock() bool { return true }
type RWMutex struct{ state int }`

type imports map[string]*types.Package

func (i imports) Import(path string) (*types.Package, error) { return i[path], nil }

// An example is a file's declarations, after those of the pointers a, b and c.
type example struct {
	*Graph
	program *source.Program
	scope   *types.Scope
}

func analyse(declarations string) example {
	fset, known := token.NewFileSet(), imports{"unsafe": types.Unsafe}
	check := func(path, text string) *source.File {
		file := &source.File{Syntax: must.Get(parser.ParseFile(fset, path+".go", text, 0)), Info: &types.Info{
			Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{}, Implicits: map[ast.Node]types.Object{},
			Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}, Selections: map[*ast.SelectorExpr]*types.Selection{},
		}}
		known[path] = must.Get((&types.Config{Importer: known}).Check(path, fset, []*ast.File{file.Syntax}, file.Info))
		return file
	}
	check("sync", smallSync)
	file := check("p", `package p; import ("sync"; "unsafe"); var _ unsafe.Pointer; var a, b, c *sync.Mutex`+"\n"+declarations)
	program := source.Of(fset, file)
	return example{Build(program, Sync), program, known["p"].Scope()}
}

func (e example) node(name string) *Node { return e.Declared(e.scope.Lookup(name).Pos()) }

// among returns those of a, b and c that are in nodes.
func (e example) among(nodes []*Node) string {
	return strings.Join(slices.DeleteFunc([]string{"a", "b", "c"}, func(name string) bool { return !slices.Contains(nodes, e.node(name)) }), "")
}

// In each example a's value can reach b, and nothing ties c to them.
func TestWhatMustChangeTogether(t *testing.T) {
	for name, text := range map[string]string{
		"assignment":      `func f() { b = a }`,
		"parallel":        `func f() { b, c = a, nil }`,
		"call":            `func g(x, y *sync.Mutex) *sync.Mutex { return x }; func f() { b = g(a, c) }`,
		"results":         `func g() (*sync.Mutex, *sync.Mutex) { return a, c }; func f() { b, _ = g() }`,
		"variadic":        `func g(x *sync.Mutex, more ...*sync.Mutex) { b = more[0] }; func f() { g(c, nil, a) }`,
		"closure":         `func f() { g := func() *sync.Mutex { return a }; b = g() }`,
		"field":           `type T struct{ x, y *sync.Mutex }; func f() { b = T{y: a, x: c}.y }`,
		"unkeyed field":   `type T struct{ x, y *sync.Mutex }; func f() { b = []T{{c, a}}[0].y }`,
		"map":             `func f() { for _, b = range map[*sync.Mutex]*sync.Mutex{c: a} {} }`,
		"comma ok":        `func f() { b, _ = map[int]*sync.Mutex{0: a}[0] }`,
		"channel":         `func f(ch chan *sync.Mutex) { ch <- a; b = <-ch }`,
		"append":          `func f(s []*sync.Mutex) { b = append(s, a)[1:][0] }`,
		"copy":            `func f(s []*sync.Mutex) { copy(s, []*sync.Mutex{a}); b = s[0] }`,
		"iterator":        `func g(yield func(*sync.Mutex) bool) { yield(a) }; func f() { for b = range g {} }`,
		"named type":      `type L []*sync.Mutex; func f() { b = L([]*sync.Mutex{a})[0] }`,
		"alias":           `type P = *sync.Mutex; func f() { var p P = a; b = p }`,
		"generic":         `func id[T any](x T) T { return x }; func f() { b = id(a); c = id(c) }`,
		"generic type":    `type B[T any] struct{ v T }; func f() { b = B[*sync.Mutex]{a}.v; _ = B[*sync.Mutex]{c} }`,
		"method":          `type I interface{ M() *sync.Mutex }; type T int; func (T) M() *sync.Mutex { return a }; func f() { b = I(T(0)).M() }`,
		"method value":    `type T int; func (T) M(x *sync.Mutex) { b = x }; func f() { m := T.M; m(0, a) }`,
		"assertion":       `func f() { b = any(a).(*sync.Mutex); _ = sync.Locker(c) }`,
		"type switch":     `func f() { switch x := any(sync.Locker(a)).(type) { case *sync.Mutex: b = x } }`,
		"pointer to them": `func f() { p := &a; b = *p }`,
	} {
		e := analyse(text)
		if class, sources := e.among(e.node("a").Class()), e.among(Sources(e.node("b"))); class != "ab" || sources != "ab" {
			t.Errorf("%s: a changes with %q, and b comes from %q", name, class, sources)
		}
		if at := slices.IndexFunc(e.node("a").Class(), func(n *Node) bool { return n.Pin != nil }); at >= 0 {
			t.Errorf("%s: its address %s", name, e.node("a").Class()[at].Pin.Why)
		}
	}
}

func TestValuesPassOneWay(t *testing.T) {
	for text, want := range map[string]string{
		`func f() { b = a; b = c }`:                 "a",
		`func f() { a = b; b = c }`:                 "abc",
		`func f() bool { return a == b || c == a }`: "a",
		`func f() { switch a { case b, c: } }`:      "a",
	} {
		e := analyse(text)
		if class, sources := e.among(e.node("a").Class()), e.among(Sources(e.node("a"))); class != "abc" || sources != want {
			t.Errorf("%s: a changes with %q, and comes from %q, want %q", text, class, sources, want)
		}
	}
}

func TestWhatIsKnownOfAClass(t *testing.T) {
	for text, want := range map[string]string{
		`func f() { c.Lock() }`:                            "",
		`func f() { a.Lock(); b = a; _ = b.TryLock }`:      "Lock TryLock",
		`var l sync.Locker = a`:                            "Lock Unlock boxed",
		`func f() { a = new(sync.Mutex) }`:                 "allocates",
		`func f() { a = &sync.Mutex{} }`:                   "allocates literal",
		`func f() { *a = sync.Mutex{} }`:                   "literal",
		`var p = unsafe.Pointer(a)`:                        "pinned",
		`func g[L sync.Locker](l L) {}; func f() { g(a) }`: "Lock Unlock",
	} {
		var facts []string
		for _, node := range analyse(text).node("a").Class() {
			for _, use := range node.Uses {
				facts = append(facts, use.Method)
			}
			for fact, holds := range map[string]bool{"boxed": node.Boxed, "allocates": node.Allocates(), "literal": node.Literal, "pinned": node.Pin != nil} {
				if holds {
					facts = append(facts, fact)
				}
			}
		}
		slices.Sort(facts)
		if got := strings.Join(slices.Compact(facts), " "); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestMeetingIsWhereTheValueIsLastHandedOn(t *testing.T) {
	e := analyse("func f() {\nb = a\nc = b\n}")
	if got := e.program.Place(e.node("a").Meeting(e.node("c"))); got != "p.go:4" {
		t.Errorf("a meets c at %s", got)
	}
}

func TestAnEmbeddedLockIsKnownByItsMentions(t *testing.T) {
	e := analyse(`type T struct{ sync.Mutex }
func f(t *T) { t.Lock(); t.Mutex.Unlock(); _ = T{Mutex: sync.Mutex{}}; _ = any(t).(interface{ TryLock() bool }) }`)
	field := e.scope.Lookup("T").Type().Underlying().(*types.Struct).Field(0)
	if mentions := e.Mentions(field); len(mentions) != 2 || mentions[0].In.String() != "*p.T" || mentions[1].In != nil {
		t.Errorf("mentions: %+v", mentions)
	}
	if !slices.ContainsFunc(e.Declared(field.Pos()).Class(), func(n *Node) bool { return n.Site != nil && n.Site.Field == field }) {
		t.Error("no site is the embedded field")
	}
	if len(e.Asserted) != 1 || !e.Asserted["TryLock"] {
		t.Errorf("asserted: %v", e.Asserted)
	}
}

func TestHeld(t *testing.T) {
	for _, c := range []struct {
		typ, kind string
		inPlace   bool
	}{
		{"sync.Mutex", "Mutex", true}, {"[2][3]sync.RWMutex", "RWMutex", true}, {"[0]sync.Mutex", "", false},
		{"[]sync.Mutex", "Mutex", false}, {"[2]*sync.Mutex", "Mutex", false}, {"map[int]*sync.RWMutex", "RWMutex", false},
		{"map[*sync.Mutex]*sync.Mutex", "", false}, {"struct{ sync.Mutex }", "", false}, {"func(*sync.Mutex)", "", false}, {"sync.Locker", "", false},
	} {
		kind, inPlace := Kinds(Sync).Held(analyse("var v " + c.typ).scope.Lookup("v").Type())
		if kind != c.kind || inPlace != c.inPlace {
			t.Errorf("%s holds %q, in place: %v", c.typ, kind, inPlace)
		}
	}
}
