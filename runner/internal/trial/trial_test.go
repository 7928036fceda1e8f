package trial

import (
	"runtime"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/workloads"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func lookup(tb testing.TB, spec string) impls.Impl {
	tb.Helper()
	return must(must(impls.NewCatalogue()).Lookup(spec))
}

// resolve returns a preset with overrides such as "hold=1us".
func resolve(tb testing.TB, preset string, overrides ...string) workloads.Spec {
	tb.Helper()
	params := must(must(workloads.Load(preset)).Sweep())[0]
	for _, override := range overrides {
		name, value, _ := strings.Cut(override, "=")
		params[name] = value
	}
	return must(workloads.Resolve(params, runtime.GOMAXPROCS(0)))
}
