// Ownlock is the whole of lockbench with one more lock, "mine". It shows how a program adds a subject: it
// describes the lock with package impls, and hands that to cli.Main.
package main

import (
	"sync"

	"github.com/lockbench/lockbench/cmd/lockbench/cli"
	"github.com/lockbench/lockbench/impls"
)

var mine = impls.FromLocker("mine", func() sync.Locker { return new(TurnLock) }, impls.Fair, impls.Spins)

func main() { cli.Main(mine) }
