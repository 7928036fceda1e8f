// Package sameness tells whether a package's benchmarks cannot have changed between two trees: whether the same
// sources go into their binary, and the same files into their runs. When in doubt it says no. Package suite asks
// while it builds a gate's base, so that the plan spends next to no trials on such a package.
package sameness

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// Sources are what goes into the test binary of one package.
type Sources struct {
	// Digest is equal only for sources that give the same program. It is "" if they are not all known.
	Digest string
	// UsesCgo is set if it has C code, which can read any file unseen.
	UsesCgo bool
	// CallsSystem is set if it makes system calls of its own, which can open a file that package os does not hear of.
	CallsSystem bool
}

// ReadSources returns those of some packages, by import path, without building them.
func ReadSources(ctx context.Context, goTool tool.Tool, flags, packages []string) (map[string]*Sources, error) {
	env, err := gocmd.ReadEnv(ctx, goTool)
	if err != nil {
		return nil, err
	}
	listed, err := gocmd.Dependencies(ctx, goTool, slices.Concat(flags, []string{"-test", "--"}, packages)...)
	if err != nil {
		return nil, err
	}
	// A profile for the compiler, or an overlay of the user's, changes the code from outside its files.
	hidden := env.Flag("overlay") != "" || !slices.Contains([]string{"", "off", "auto"}, env.Flag("pgo"))
	each, all := map[string]Sources{}, map[string]*Sources{}
	for _, p := range listed { // each after its imports
		tested, isMain := strings.CutSuffix(p.ImportPath, ".test")
		if !isMain || p.Name != "main" || !slices.Contains(packages, tested) {
			each[p.ImportPath] = Sources{digestOf(p, gocmd.Within(env.GOMODCACHE, p.Dir)), len(p.CgoFiles) > 0, slices.Contains(p.Imports, "syscall")}
			continue
		}
		s, known, digest := new(Sources), !hidden, sha256.New()
		_, _ = fmt.Fprintln(digest, env.GOVERSION, p.DefaultGODEBUG) // a hash takes whatever it is given
		for _, name := range p.Deps {
			if dependency, own := each[name]; own {
				_, _ = fmt.Fprintln(digest, name, dependency.Digest)
				known, s.UsesCgo = known && dependency.Digest != "", s.UsesCgo || dependency.UsesCgo
				s.CallsSystem = s.CallsSystem || dependency.CallsSystem
			}
		}
		if known {
			s.Digest = fmt.Sprintf("%x", digest.Sum(nil))
		}
		all[tested] = s
	}
	return all, nil
}

// digestOf returns "" if it cannot know all of a package's files. A published version never changes.
func digestOf(p gocmd.Package, published bool) string {
	if published {
		return filepath.ToSlash(p.Dir)
	}
	if p.IncludesAnywhere() {
		return ""
	}
	digest := sha256.New()
	_, _ = fmt.Fprintln(digest, p.Module.GoVersion) // which changes what a loop means
	for _, name := range p.Files() {
		sum, err := sumOf(filepath.Join(p.Dir, name))
		if err != nil {
			return ""
		}
		_, _ = fmt.Fprintln(digest, name, sum)
	}
	profile, _ := sumOf(filepath.Join(p.Dir, "default.pgo")) // most have none
	return fmt.Sprintf("%x %s", digest.Sum(nil), profile)
}

func sumOf(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, file)
	return fmt.Sprintf("%x", digest.Sum(nil)), err
}
