package basetree

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/ci/internal/git"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// Uncached returns flags for go build or go test that compile anew the packages with cgo or assembly, among those
// that args describe as for [Tree.Prepare]. The build cache sees no change to a header outside a package's
// folder, so each gets a unique file without code, through an overlay that is written within scratch.
// Where an overlay cannot serve, everything is compiled anew.
func Uncached(ctx context.Context, repo git.Repo, goTool tool.Tool, scratch string, args ...string) (flags []string, err error) {
	packages, err := listPackages(ctx, goTool, args)
	packages = slices.DeleteFunc(packages, func(p goPackage) bool { return len(p.CgoFiles)+len(p.SFiles) == 0 })
	if err != nil || len(packages) == 0 {
		return nil, err
	}
	env, err := readGoEnv(ctx, WorkingGo(repo))
	if err != nil {
		return nil, err
	}
	var stale []goPackage
	for _, p := range packages {
		_, published := within(env.GOMODCACHE, p.Dir)
		switch {
		case published:
			if len(p.CgoFiles) > 0 && env.readsCFrom(repo.Root) { // no overlay may touch the module cache
				return []string{"-a"}, nil
			}
		case env.flag("overlay") != "" || p.ImportPath == "command-line-arguments": // a build has one overlay, and a list of files takes no more
			return []string{"-a"}, nil
		default:
			stale = append(stale, p)
		}
	}
	if len(stale) == 0 {
		return nil, nil
	}
	overlay, err := writeOverlay(stale, scratch)
	return []string{"-overlay=" + overlay}, err
}

func writeOverlay(packages []goPackage, scratch string) (file string, err error) {
	unique := rand.Text()
	dir := filepath.Join(scratch, unique)
	err = os.MkdirAll(dir, 0o777)
	if err != nil {
		return "", err
	}
	added := map[string]string{}
	for _, p := range packages {
		source := filepath.Join(dir, p.Name+".go")
		err := os.WriteFile(source, fmt.Appendf(nil, "package %s // %s\n", p.Name, unique), 0o666)
		if err != nil {
			return "", err
		}
		added[filepath.Join(p.Dir, "lockbench-uncached.go")] = source
	}
	text, err := json.Marshal(struct{ Replace map[string]string }{added})
	if err != nil {
		return "", err
	}
	file = filepath.Join(dir, "overlay.json")
	return file, os.WriteFile(file, text, 0o666)
}
