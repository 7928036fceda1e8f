package main

import (
	"testing"

	"github.com/lockbench/lockbench/impls/locktest"
)

func TestTurnLock(t *testing.T) { locktest.Run(t, mine) }
