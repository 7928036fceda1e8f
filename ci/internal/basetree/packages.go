package basetree

import (
	"context"
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// A goPackage is what go list says of a package.
type goPackage struct {
	Dir, Name, ImportPath                                      string
	Module                                                     struct{ Path string }
	Standard                                                   bool
	GoFiles, InvalidGoFiles, CgoFiles, CFiles, CXXFiles        []string
	MFiles, HFiles, FFiles, SFiles, SysoFiles, EmbedFiles      []string
	CgoCPPFLAGS, CgoCFLAGS, CgoCXXFLAGS, CgoFFLAGS, CgoLDFLAGS []string
}

// listPackages returns what `go list -deps` lists for args, the standard library aside.
func listPackages(ctx context.Context, goTool tool.Tool, args []string) (packages []goPackage, err error) {
	var fields []string
	for field := range reflect.TypeFor[goPackage]().Fields() {
		fields = append(fields, field.Name)
	}
	text, err := goTool.Run(ctx, slices.Concat([]string{"list", "-e", "-deps", "-buildvcs=false", "-json=" + strings.Join(fields, ",")}, args)...)
	if err != nil {
		return nil, err
	}
	for decoder := json.NewDecoder(strings.NewReader(text)); decoder.More(); {
		var p goPackage
		err := decoder.Decode(&p)
		if err != nil {
			return nil, err
		}
		if !p.Standard {
			packages = append(packages, p)
		}
	}
	return packages, nil
}
