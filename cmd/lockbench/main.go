// Lockbench measures locks. Run it without arguments for its commands.
package main

import (
	"github.com/lockbench/lockbench/cmd/lockbench/cli"
	_ "github.com/lockbench/lockbench/cmd/lockbench/internal/early" // serves trials
)

func main() { cli.Main() }
