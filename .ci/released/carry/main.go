// Carry makes a release's tests independent of its internals, and copies them to a folder.
// It runs in a scratch copy of the release, which it edits:
//
//	carry FOLDER SUPPORT...
//
// A test inside a package moves outside, behind a dot import. The SUPPORT packages come along,
// under internal/released, and imports of other internal packages go. Whatever then fails to
// compile has used internals: it is cut, and a test that is cut is noted in left-out.txt.
package main

import (
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"log"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	module      = "github.com/lockbench/lockbench/"
	supportHome = "internal/released/"
)

var (
	internalImport = regexp.MustCompile(`(?m)^.*"` + module + `((?:.*/)?internal/.*)"\n`)
	packageClause  = regexp.MustCompile(`(?m)^package (\w+)$`)
	compilerError  = regexp.MustCompile(`(?m)^(\S+_test\.go):(\d+):\d+: (.*)$`)
	testName       = regexp.MustCompile(`^(Test|Example|Fuzz)`)
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: carry FOLDER SUPPORT...")
	}
	out, support := os.Args[1], os.Args[2:]
	for _, dir := range support {
		check(os.CopyFS(supportHome+path.Base(dir), os.DirFS(dir)))
	}
	check(os.CopyFS(filepath.Join(out, supportHome), os.DirFS(supportHome)))
	var leftOut []string
	for _, dir := range exportedPackages() {
		for _, file := range testFiles(dir) {
			moveOutside(file, support)
		}
		leftOut = append(leftOut, cutUntilItCompiles(dir)...)
		copyTests(dir, filepath.Join(out, dir))
	}
	slices.Sort(leftOut)
	header := "# Written by carry. These tests reach into internals, as the compiler's message shows.\n"
	write(filepath.Join(out, "left-out.txt"), header+strings.Join(leftOut, ""))
}

func exportedPackages() (dirs []string) {
	template := `{{if and (ne .Name "main") (or .TestGoFiles .XTestGoFiles)}}{{.ImportPath}}{{end}}`
	for _, name := range strings.Fields(string(must(exec.Command("go", "list", "-f", template, "./...").Output()))) {
		dir, below := strings.CutPrefix(name, module) // the package at the top has no API
		if below && !slices.Contains(strings.Split(dir, "/"), "internal") && !strings.HasPrefix(dir, "examples/") {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

func testFiles(dir string) []string { return must(filepath.Glob(dir + "/*_test.go")) }

func moveOutside(file string, support []string) {
	source := read(file)
	if strings.HasPrefix(source, "//go:build explore") { // the explorer steps through the internals
		check(os.Remove(file))
		return
	}
	source = internalImport.ReplaceAllStringFunc(source, func(line string) string {
		dir := internalImport.FindStringSubmatch(line)[1]
		if !slices.Contains(support, dir) {
			return ""
		}
		return strings.Replace(line, module+dir, module+supportHome+path.Base(dir), 1)
	})
	if clause := packageClause.FindString(source); !strings.HasSuffix(clause, "_test") {
		outside := fmt.Sprintf("%s_test\n\nimport . %q", clause, module+path.Dir(file))
		source = strings.Replace(source, clause, outside, 1)
	}
	write(file, source)
}

func cutUntilItCompiles(dir string) (leftOut []string) {
	for {
		output, err := exec.Command("go", "test", "-c", "-vet=off", "-gcflags=-e", "-o", os.DevNull, "./"+dir).CombinedOutput()
		if err == nil {
			return leftOut
		}
		faults := map[string]map[int]string{} // by file and line
		for _, match := range slices.Backward(compilerError.FindAllStringSubmatch(string(output), -1)) {
			if faults[match[1]] == nil {
				faults[match[1]] = map[int]string{}
			}
			faults[match[1]][must(strconv.Atoi(match[2]))] = match[3]
		}
		if len(faults) == 0 {
			log.Fatalf("%s", output)
		}
		for file, messages := range faults {
			leftOut = append(leftOut, cut(file, messages)...)
		}
	}
}

// cut removes the imports and declarations that have a message, and returns a line for each test among them.
func cut(file string, messages map[int]string) (leftOut []string) {
	source, positions := read(file), token.NewFileSet()
	syntax := must(parser.ParseFile(positions, file, source, parser.ParseComments))
	var parts []ast.Node
	for _, declaration := range syntax.Decls {
		group, ok := declaration.(*ast.GenDecl)
		if !ok || group.Tok != token.IMPORT || !group.Lparen.IsValid() {
			parts = append(parts, declaration)
			continue
		}
		for _, spec := range group.Specs {
			parts = append(parts, spec)
		}
	}
	for _, part := range slices.Backward(parts) {
		from, to := positions.Position(start(part)), positions.Position(part.End())
		message := ""
		for line := from.Line; line <= to.Line && message == ""; line++ {
			message = messages[line]
		}
		if message == "" {
			continue
		}
		source = source[:from.Offset] + strings.TrimPrefix(source[to.Offset:], "\n")
		if f, ok := part.(*ast.FuncDecl); ok && testName.MatchString(f.Name.Name) {
			leftOut = append(leftOut, fmt.Sprintf("%s %s %s\n", path.Dir(file), f.Name.Name, message))
		}
	}
	write(file, source)
	return leftOut
}

// start returns where part begins, its comment included.
func start(part ast.Node) token.Pos {
	if f, ok := part.(*ast.FuncDecl); ok && f.Doc != nil {
		return f.Doc.Pos()
	}
	if group, ok := part.(*ast.GenDecl); ok && group.Doc != nil {
		return group.Doc.Pos()
	}
	return part.Pos()
}

// copyTests copies nothing of a package that has no test left.
func copyTests(dir, to string) {
	hasTest := regexp.MustCompile(`(?m)^func (Test|Example|Fuzz)`)
	if !slices.ContainsFunc(testFiles(dir), func(file string) bool { return hasTest.MatchString(read(file)) }) {
		return
	}
	check(os.MkdirAll(to, 0o777))
	declares := regexp.MustCompile(`(?m)^(func|type|var|const) `)
	for _, file := range testFiles(dir) {
		if source := read(file); declares.MatchString(source) {
			write(filepath.Join(to, path.Base(file)), string(must(format.Source([]byte(source)))))
		}
	}
	_, err := os.Stat(dir + "/testdata")
	if err == nil {
		check(os.CopyFS(to+"/testdata", os.DirFS(dir+"/testdata")))
	}
}

func read(file string) string    { return string(must(os.ReadFile(file))) }
func write(file, content string) { check(os.WriteFile(file, []byte(content), 0o666)) }

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
