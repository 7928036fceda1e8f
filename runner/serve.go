// Package runner is how things are measured: it plans cells, runs each trial in
// a fresh process, and records the machine's state around it.
//
// In the flow (subject → plan → trials → result file → decision → table, plot or report) it is the plan and
// the trials. A [Binary] runs those of any kind of subject, and they go to a [results.Writer].
package runner

import (
	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child"
	"github.com/lockbench/lockbench/results"
)

// ChildArg as a program's first argument asks it to call Serve.
const ChildArg = child.Arg

// Serve answers one request from a parent process. The caller must then exit.
func Serve(catalogue *impls.Catalogue) error { return child.Serve(catalogue) }

// OwnBuild describes the running binary.
func OwnBuild() results.Build { return child.Build() }
