package basetree

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

var (
	// searchPaths are the lists of folders that the C toolchain reads from the environment.
	searchPaths = []string{"CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH", "PKG_CONFIG_PATH"}
	// gluedOption is what may stand before a path in the same word.
	gluedOption = regexp.MustCompile(`^(-[ILFBT]|-i(system|quote|dirafter|nclude|macros|sysroot)|-[\w-]+=|@)`)
)

// mapPaths applies change to each absolute path in flags of a C compiler or linker.
// Relative ones start in the package's folder, and so are right on either side.
func mapPaths(flags []string, change func(string) string) (changed []string) {
	for _, flag := range flags {
		parts := []string{flag}
		if strings.HasPrefix(flag, "-W") { // as in -Wl,-rpath,/lib
			parts = strings.Split(flag, ",")
		}
		for i, part := range parts {
			option := gluedOption.FindString(part)
			if path := part[len(option):]; filepath.IsAbs(path) {
				parts[i] = option + change(path)
			}
		}
		changed = append(changed, strings.Join(parts, ","))
	}
	return changed
}

// cSettings applies change to the paths in the settings of the C toolchain, and returns them all as NAME=value.
func cSettings(e gocmd.Env, change func(string) string) (settings []string) {
	for name, flags := range map[string]string{
		"CGO_CPPFLAGS": e.CPPFlags, "CGO_CFLAGS": e.CFlags, "CGO_CXXFLAGS": e.CXXFlags, "CGO_FFLAGS": e.FFlags, "CGO_LDFLAGS": e.LDFlags,
	} {
		settings = append(settings, name+"="+gocmd.JoinWords(mapPaths(gocmd.SplitWords(flags), change)))
	}
	for _, name := range searchPaths {
		if folders := filepath.SplitList(os.Getenv(name)); len(folders) > 0 {
			settings = append(settings, name+"="+strings.Join(mapPaths(folders, change), string(filepath.ListSeparator)))
		}
	}
	return settings
}

// redirectCSettings makes the paths in the settings of the C toolchain lead to their counterparts.
func (t *Tree) redirectCSettings(ctx context.Context, env gocmd.Env) {
	redirected := false
	settings := cSettings(env, func(path string) string {
		if !t.isWorkingFile(ctx, path) {
			return path
		}
		redirected = true
		return t.counterpart(ctx, filepath.Clean(path))
	})
	if redirected {
		t.Go = t.Go.With(settings...)
	}
}

// readsCFrom reports whether a setting of the C toolchain leads into the folder root.
func readsCFrom(e gocmd.Env, root string) (reads bool) {
	cSettings(e, func(path string) string {
		_, found := within(root, withoutLinks(path))
		reads = reads || found
		return path
	})
	return reads
}
