//go:build (amd64 || 386 || arm64) && !purego

package cpu

// Pause issues the processor's spin-wait hint n times.
func Pause(n uint32)
