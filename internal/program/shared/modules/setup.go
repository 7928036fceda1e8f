// Package modules makes the go command build something else in a user's folder, without a write to the checkout
// or the module cache: other text for some files, and modules that are not there. Packages source, rewrite and
// suite, and a recording's session, get from it the flags and environment with which to load or build a subject.
package modules

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
)

// A Setup is the go command's view from one folder. All paths are absolute.
type Setup struct {
	gocmd.Env
	VendorFolder string // if builds use one

	modFile string // which -modfile may name
}

// Inspect asks the go command about dir.
func Inspect(ctx context.Context, dir string) (*Setup, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	env, err := gocmd.ReadEnv(ctx, gocmd.In(dir))
	if err != nil {
		return nil, err
	}
	s := &Setup{Env: env, modFile: env.Module()}
	switch {
	case env.Flag("overlay") != "":
		return nil, errors.New("GOFLAGS has -overlay, which lockbench needs for itself; take it out for this run")
	case env.Workspace() != "":
		s.VendorFolder = env.Vendor(env.Workspace(), true)
	case env.Module() != "":
		s.VendorFolder = env.Vendor(env.Module(), false)
	default:
		return nil, fmt.Errorf("%s is in no Go module; run lockbench in a folder at or below a go.mod", dir)
	}
	if other := env.Flag("modfile"); other != "" {
		s.modFile = gocmd.Absolute(dir, other)
	}
	return s, nil
}

// Cached reports whether path is in the module cache.
func (s *Setup) Cached(path string) bool { return gocmd.Within(s.GOMODCACHE, path) }
