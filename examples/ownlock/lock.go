package main

import (
	"runtime"
	"sync/atomic"
)

// A TurnLock is a small fair lock: draw a number, and yield until it is called.
type TurnLock struct{ drawn, called atomic.Uint32 }

// Lock waits for the caller's turn.
func (l *TurnLock) Lock() {
	for mine := l.drawn.Add(1) - 1; l.called.Load() != mine; {
		runtime.Gosched()
	}
}

// Unlock calls the next number.
func (l *TurnLock) Unlock() { l.called.Add(1) }
