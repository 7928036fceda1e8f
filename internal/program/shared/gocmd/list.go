package gocmd

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// List returns what `go list -e` says for args, of the fields that T has.
func List[T any](ctx context.Context, goTool tool.Tool, args ...string) (packages []T, err error) {
	text, err := goTool.Run(ctx, slices.Concat([]string{"list", "-e", "-buildvcs=false", "-json=" + strings.Join(jsonNames[T](), ",")}, args)...)
	if err != nil {
		return nil, err
	}
	for decoder := json.NewDecoder(strings.NewReader(text)); decoder.More(); {
		var p T
		err := decoder.Decode(&p)
		if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// A Package is what a build reads for one package.
type Package struct {
	Dir, Name, ImportPath, DefaultGODEBUG string
	Module                                struct{ Path, Version, GoVersion string }
	Standard                              bool
	Deps, Imports                         []string

	GoFiles, InvalidGoFiles, CgoFiles, CFiles, CXXFiles        []string
	MFiles, HFiles, FFiles, SFiles, SysoFiles, EmbedFiles      []string
	CgoCPPFLAGS, CgoCFLAGS, CgoCXXFLAGS, CgoFFLAGS, CgoLDFLAGS []string
}

// Files returns the names, within p's folder, of its source and embedded files.
func (p Package) Files() []string {
	return slices.Concat(p.GoFiles, p.InvalidGoFiles, p.CgoFiles, p.CFiles, p.CXXFiles, p.MFiles, p.HFiles, p.FFiles, p.SFiles, p.SysoFiles, p.EmbedFiles)
}

// IncludesAnywhere reports whether p has cgo or assembly, which can include files that the go command knows nothing of.
func (p Package) IncludesAnywhere() bool { return len(p.CgoFiles)+len(p.SFiles) > 0 }

// Dependencies returns what `go list -deps` lists for args, the standard library aside.
func Dependencies(ctx context.Context, goTool tool.Tool, args ...string) ([]Package, error) {
	packages, err := List[Package](ctx, goTool, append([]string{"-deps"}, args...)...)
	return slices.DeleteFunc(packages, func(p Package) bool { return p.Standard }), err
}

// TagFlags are the go command's flags for some build tags. Without any, those of GOFLAGS hold.
func TagFlags(tags string) []string {
	if tags == "" {
		return nil
	}
	return []string{"-tags=" + tags}
}
