package layout

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// PaddingPackage is a package that an overlay may add to the standard library, with PaddingSource(0) as its
// text, and have a program import. Each layout then gets another version of it. The versions export
// nothing, so the linker takes one for another.
const PaddingPackage = "internal/lockbenchpadding"

// PaddingSource returns the package's text for a layout. The linker sorts each kind of
// variable by size, so only many small ones can move all the others, by up to two cache lines.
func PaddingSource(number int) []byte {
	const reach, pointerSize = 128, 8
	random := rand.New(rand.NewPCG(uint64(number), 0))
	var declared, named strings.Builder
	for kind, variable := range []struct {
		declaration string
		size        int
	}{{"byte", 1}, {"byte = 1", 1}, {"*any", pointerSize}, {"*any = &kept", pointerSize}} {
		for i := range random.IntN(reach/variable.size) * min(number, 1) {
			fmt.Fprintf(&declared, "var v%d_%d %s\n", kind, i, variable.declaration)
			fmt.Fprintf(&named, "&v%d_%d, ", kind, i)
		}
	}
	return fmt.Appendf(nil, "package lockbenchpadding\n\nvar kept any\n%s\nfunc init() { kept = [...]any{%s&kept} }\n", &declared, &named)
}

// padded returns the linker's list of packages for a layout.
func (r *Recipe) padded(ctx context.Context, number int) (config string, err error) {
	text, err := os.ReadFile(r.Config)
	if err != nil {
		return "", err
	}
	const entry = "packagefile " + PaddingPackage + "="
	before, rest, found := strings.Cut(string(text), entry)
	if !found {
		return r.Config, nil
	}
	_, after, _ := strings.Cut(rest, "\n")
	source, archive, config := filepath.Join(r.Work, "padding.go"), filepath.Join(r.Work, "padding.a"), filepath.Join(r.Work, "padding.cfg")
	err = os.WriteFile(source, PaddingSource(number), 0o666)
	if err != nil {
		return "", err
	}
	_, err = r.Go.Run(ctx, "tool", "compile", "-std", "-pack", "-p", PaddingPackage, "-trimpath", r.Work, "-o", archive, source)
	if err != nil {
		return "", err
	}
	return config, os.WriteFile(config, []byte(before+entry+archive+"\n"+after), 0o666)
}
