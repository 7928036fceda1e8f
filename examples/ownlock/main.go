// Ownlock is the whole of lockbench with one more lock, "mine".
package main

import (
	"sync"

	"github.com/lockbench/lockbench/cmd/lockbench/cli"
	"github.com/lockbench/lockbench/impls"
)

var mine = impls.FromLocker("mine", func() sync.Locker { return new(TurnLock) }, impls.Fair, impls.Spins)

func main() { cli.Main(mine) }
