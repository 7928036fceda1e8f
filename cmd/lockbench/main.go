// Lockbench measures locks. Run it without arguments for its commands. It hands a trial's request to package
// early, and any other command line to package cli.
package main

import (
	"github.com/lockbench/lockbench/cmd/lockbench/cli"
	_ "github.com/lockbench/lockbench/cmd/lockbench/internal/early" // serves trials
)

func main() { cli.Main() }
