// Package lockbench has no API. It is at the top of the module because only from here can the sources be
// embedded that the command compiles into users' programs. It hands them to internal/files/embedded, for the
// builds of try and record.
package lockbench

import (
	"embed"

	"github.com/lockbench/lockbench/internal/files/embedded"
)

//go:embed go.mod go.sum
//go:embed impls/aqs/*.go impls/aqs/internal/step impls/monitor impls/rwbiased impls/spin
//go:embed internal/system/cpu internal/system/goroutine internal/program/rewrite/standin internal/program/recording/probe internal/program/recording/tracker internal/program/recording/recorder internal/program/recording/recfile
var sources embed.FS

func init() { embedded.Sources = sources }
