//go:build !unix

package recorder

// processCPU is 0 if unknown.
func processCPU() int64 { return 0 }
