package carried

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

var (
	architectureBlock = regexp.MustCompile(`(?ms)^#ifdef GOARCH_(\w+)\n(.*?)^#endif\n`)
	narrowPointers    = []string{"386", "arm", "mips", "mipsle"}
)

// splitByArchitecture turns assembly that has a block for each architecture into a file for each. go vet reads
// every block as if it were for the one at hand, and would complain of the others in the user's module.
// It also checks the size of the arguments, which in goid are one pointer.
func splitByArchitecture(name string, text []byte) map[string][]byte {
	blocks := architectureBlock.FindAllSubmatch(text, -1)
	if blocks == nil {
		return map[string][]byte{name: text}
	}
	files := map[string][]byte{}
	for _, kept := range blocks {
		own := architectureBlock.ReplaceAllFunc(text, func(block []byte) []byte {
			if bytes.Equal(block, kept[0]) {
				return kept[2]
			}
			return nil
		})
		architecture := string(kept[1])
		if slices.Contains(narrowPointers, architecture) {
			own = bytes.ReplaceAll(own, []byte("$0-8"), []byte("$0-4"))
		}
		// The go command looks for an architecture only before the first dot of a name.
		files[strings.ReplaceAll(strings.TrimSuffix(name, assembly), ".", "")+"_"+architecture+assembly] = own
	}
	return files
}
