package basetree

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// libraries returns the files that the linker may take for packages, without symbolic links.
// All flags go to one link, so one package's -L serves another's -l.
func libraries(env gocmd.Env, packages []gocmd.Package) (files []string) {
	flags := gocmd.SplitWords(env.LDFlags)
	for _, p := range packages {
		flags = append(flags, p.CgoLDFLAGS...)
	}
	flags = strings.FieldsFunc(strings.Join(flags, "\x00"), func(r rune) bool { return r == 0 || r == ',' }) // opens -Wl,a,b
	folders := slices.Concat(optionValues(flags, "-L"), filepath.SplitList(os.Getenv("LIBRARY_PATH")))
	candidates := slices.Clone(flags)
	for _, library := range optionValues(flags, "-l") {
		names := []string{"lib" + library + ".a", "lib" + library + ".so", "lib" + library + ".dylib", library + ".lib"}
		if exact, found := strings.CutPrefix(library, ":"); found {
			names = []string{exact}
		}
		for _, folder := range folders {
			for _, name := range names {
				candidates = append(candidates, filepath.Join(folder, name))
			}
		}
	}
	for _, file := range candidates {
		if filepath.IsAbs(file) && exists(file) {
			files = append(files, withoutLinks(file))
		}
	}
	return files
}

// optionValues returns what follows an option, in the same word or in the next.
func optionValues(flags []string, option string) (values []string) {
	for i, flag := range flags {
		value, found := strings.CutPrefix(flag, option)
		switch {
		case found && value != "":
			values = append(values, value)
		case found && i+1 < len(flags):
			values = append(values, flags[i+1])
		}
	}
	return values
}
