package rewrite

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/packages"
)

// A build that ignores its overlay succeeds, and measures the original under a candidate's name. So each staged file
// gets a string that the linker must keep. It follows from the file's text, which lets the build cache serve a second run.

// mark returns a text with such a string behind its last line, and the string.
func mark(text []byte) (marked []byte, marker string) {
	marker = fmt.Sprintf("lockbenchSwap%.8x", sha256.Sum256(text))
	return fmt.Appendf(text, "\nvar %s = \"\"\n\nfunc init() { %[1]s = \"%[1]s is linked\" }\n", marker), marker + " is linked"
}

// CheckLinked is an error unless a package's test binary, built as the last Stage said, has every edited file that those tests import.
func (c *Change) CheckLinked(importPath string, binary []byte) error {
	tests := slices.DeleteFunc(slices.Clone(c.program.Packages), func(pkg *packages.Package) bool {
		return pkg.PkgPath != importPath && pkg.PkgPath != importPath+"_test" || pkg.ForTest != "" && pkg.ForTest != importPath
	})
	for pkg := range packages.Postorder(tests) {
		for _, file := range pkg.GoFiles {
			if marker := c.markers[file]; marker != "" && !bytes.Contains(binary, []byte(marker)) {
				return fmt.Errorf("the go command built the tests of %s without the change to %s, so %s would be the original again; "+
					"take flags such as -toolexec out of GOFLAGS, and any wrapper of the go command off PATH", importPath, filepath.Base(file), c.target.Name)
			}
		}
	}
	return nil
}
