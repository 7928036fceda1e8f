// Package buckets is the layout of an HDR histogram of three digits, for code that keeps its counts outside the
// library's type. A trial counts its times in this layout, and package results reads the same one from the
// result file.
package buckets

import "math/bits"

const (
	half = 1024 // three digits take 2048 slots, of which each later doubling has half
	// Count is enough for an hour in nanoseconds.
	Count = 33 * half
)

// Index returns the bucket of a value that is not negative.
func Index(value int64) int {
	doublings := max(0, bits.Len64(uint64(value))-bits.Len(2*half-1))
	return doublings*half + int(value>>doublings)
}

// Highest returns the highest value of a bucket.
func Highest(index int) int64 {
	doublings := max(0, index/half-1)
	return int64(index-doublings*half+1)<<doublings - 1
}
