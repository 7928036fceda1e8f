package process

import "os"

// NotifyContinued does nothing: Windows has no signal for that.
func NotifyContinued(chan<- os.Signal) {}

// IsStopped is false: Windows has no job control.
func IsStopped(int) bool { return false }
