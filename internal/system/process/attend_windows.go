package process

import (
	"os"
	"os/exec"
)

// ExecutableSuffix ends the name of a program.
const ExecutableSuffix = ".exe"

var passedSignals = []os.Signal{os.Interrupt}

// The console's Ctrl-C reaches the program by itself, and no other signal can be sent.
func prepareAttended(*exec.Cmd) (sharesTerminal bool) { return true }
func needsPassing(os.Signal, bool) bool               { return false }
