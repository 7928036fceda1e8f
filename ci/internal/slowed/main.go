// Slowed is lockbench with one more lock, "subject", which measure-gate.sh
// builds with a known slowdown to see whether the gate catches it.
package main

import (
	"strconv"
	"sync"

	"github.com/lockbench/lockbench/cmd/lockbench/cli"
	"github.com/lockbench/lockbench/impls"
)

// extraSteps is set with -ldflags. A step takes about a nanosecond.
var extraSteps = "0"

type subject struct {
	sync.Mutex
	steps int
	chain uint64
}

func (s *subject) Lock() {
	s.Mutex.Lock()
	chain := s.chain
	for range s.steps {
		chain = chain*0x5851f42d4c957f2d + 1
	}
	s.chain = chain
}

func main() {
	steps, err := strconv.Atoi(extraSteps)
	if err != nil {
		panic(err)
	}
	cli.Main(impls.FromLocker("subject", func() sync.Locker { return &subject{steps: steps} }))
}
