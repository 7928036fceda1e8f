package child

import (
	"runtime"
	"runtime/debug"

	"github.com/lockbench/lockbench/internal/child/trial"
	"github.com/lockbench/lockbench/results"
)

// version is set by the release script.
var version string

// Build describes the running binary.
func Build() results.Build {
	build := results.Build{Version: "devel", GoVersion: runtime.Version(), Harness: trial.Harness}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return build
	}
	for _, module := range append(info.Deps, &info.Main) {
		if module.Path == "github.com/lockbench/lockbench" && module.Replace == nil && module.Version != "" && module.Version != "(devel)" {
			build.Version = module.Version
		}
	}
	if version != "" {
		build.Version = version
	}
	settings := map[string]string{}
	for _, setting := range info.Settings {
		settings[setting.Key] = setting.Value
	}
	build.Commit, build.Race = settings["vcs.revision"], settings["-race"] == "true"
	if settings["vcs.modified"] == "true" {
		build.Commit += "+dirty"
	}
	return build
}
