package basetree

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"strings"
)

// Twin returns a path for an export that is as long and as deep as checkout, and makes its parents. Code that
// names its source files, as a logger or a stack trace does, or that resolves its folder, then does equal work on both
// sides. The path lies in scratch if that is short enough, and else in a folder that remove removes.
// If there is no such path, it returns one in scratch, and false.
func Twin(checkout, scratch string) (root string, remove func(), alike bool) {
	const unguessable = 4
	checkout, scratch = filepath.Clean(checkout), withoutLinks(scratch)
	if names := namesBetween(scratch, checkout, 1); names != nil {
		root = filepath.Join(scratch, strings.Repeat("b", names[0]), filler(names[1:]))
		if !exists(root) && os.MkdirAll(filepath.Dir(root), 0o777) == nil {
			return root, func() {}, true
		}
	}
	for _, parent := range []string{filepath.Dir(scratch), withoutLinks("/tmp")} {
		names := namesBetween(parent, checkout, unguessable)
		if names == nil || !filepath.IsAbs(parent) {
			continue
		}
		top := filepath.Join(parent, (strings.ToLower(rand.Text()) + strings.Repeat("b", names[0]))[:names[0]])
		err := os.Mkdir(top, 0o700)
		if err != nil {
			continue
		}
		root = filepath.Join(top, filler(names[1:]))
		err = os.MkdirAll(filepath.Dir(root), 0o777)
		if err == nil {
			return root, func() { os.RemoveAll(top) }, true
		}
		os.RemoveAll(top)
	}
	return filepath.Join(scratch, "tree"), func() {}, false
}

// namesBetween returns the lengths of the names that make parent as long and as deep as model, or nil if the first would be under least.
func namesBetween(parent, model string, least int) []int {
	const longestName = 200
	separator := string(filepath.Separator)
	count := strings.Count(model, separator) - strings.Count(parent, separator)
	letters := len(model) - len(parent) - count
	if count < 1 || letters < least+count-1 || letters > count*longestName {
		return nil
	}
	lengths := make([]int, count)
	for i := range lengths {
		lengths[i] = min(letters-(count-1-i), longestName)
		letters -= lengths[i]
	}
	return lengths
}

func filler(lengths []int) (path string) {
	for _, length := range lengths {
		path = filepath.Join(path, strings.Repeat("b", length))
	}
	return path
}
