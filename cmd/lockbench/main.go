// Lockbench measures locks. Run it without arguments for its commands.
package main

import "github.com/lockbench/lockbench/cmd/lockbench/cli"

func main() { cli.Main() }
