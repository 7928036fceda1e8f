//go:build !(amd64 || 386 || arm64) || purego

package cpu

import "sync/atomic"

var neverWritten atomic.Uint32

// Pause delays for roughly as long as n spin-wait hints would.
func Pause(n uint32) {
	for range uint64(n) * 32 {
		neverWritten.Load()
	}
}
