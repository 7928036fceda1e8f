package basetree

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/git"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// Uncached returns flags for go build or go test that compile anew the packages with cgo or assembly, among those
// that args describe as for [Tree.Prepare]. The build cache sees no change to a header outside a package's
// folder, so each gets a unique file without code, through an overlay that is written within scratch.
// Where an overlay cannot serve, everything is compiled anew.
func Uncached(ctx context.Context, repo git.Repo, goTool tool.Tool, scratch string, args ...string) (flags []string, err error) {
	packages, err := gocmd.Dependencies(ctx, goTool, args...)
	packages = slices.DeleteFunc(packages, func(p gocmd.Package) bool { return !p.IncludesAnywhere() })
	if err != nil || len(packages) == 0 {
		return nil, err
	}
	env, err := gocmd.ReadEnv(ctx, WorkingGo(repo))
	if err != nil {
		return nil, err
	}
	var stale []gocmd.Package
	for _, p := range packages {
		_, published := within(env.GOMODCACHE, p.Dir)
		switch {
		case published:
			if len(p.CgoFiles) > 0 && readsCFrom(env, repo.Root) { // no overlay may touch the module cache
				return []string{"-a"}, nil
			}
		case env.Flag("overlay") != "" || p.ImportPath == "command-line-arguments": // a build has one overlay, and a list of files takes no more
			return []string{"-a"}, nil
		default:
			stale = append(stale, p)
		}
	}
	if len(stale) == 0 {
		return nil, nil
	}
	flag, err := writeOverlay(stale, scratch)
	return []string{flag}, err
}

func writeOverlay(packages []gocmd.Package, scratch string) (flag string, err error) {
	unique := rand.Text()
	dir := filepath.Join(scratch, unique)
	err = os.MkdirAll(dir, 0o777)
	if err != nil {
		return "", err
	}
	added := gocmd.Overlay{}
	for _, p := range packages {
		source := filepath.Join(dir, p.Name+".go")
		err := os.WriteFile(source, fmt.Appendf(nil, "package %s // %s\n", p.Name, unique), 0o666)
		if err != nil {
			return "", err
		}
		added[filepath.Join(p.Dir, "lockbench-uncached.go")] = source
	}
	return added.Save(dir)
}
