// Package offheap provides memory that the garbage collector does not count. The collector runs less often on a
// larger heap, so the harness's own memory would flatter whatever allocates. Package trial keeps its counts
// there while it measures.
package offheap

import (
	"fmt"
	"sync/atomic"
	"unsafe"
)

const hugePage, countSize = 2 << 20, 8

// spare is a huge page that GetReady has had mapped, until Dense takes it.
var spare atomic.Pointer[[]byte]

// GetReady takes the page faults of the first small call of Dense ahead of it.
func GetReady() {
	memory, err := reserve(hugePage)
	if err == nil { // otherwise Dense reports it
		adviseHuge(memory)
		memory[0] = 0
		spare.Store(&memory)
	}
}

// Dense is Sparse for counts that are all going to be touched.
func Dense(n int) (counts []int64, free func() error, err error) {
	const mostHuge = 64 << 20 // beyond that, the sets of workers that never run would waste too much
	size := (n*countSize + hugePage - 1) / hugePage * hugePage
	if size == hugePage {
		ready := spare.Swap(nil)
		if ready != nil {
			return asCounts(*ready, n, nil)
		}
	}
	memory, err := reserve(size)
	if err == nil && size <= mostHuge {
		adviseHuge(memory)
	}
	return asCounts(memory, n, err)
}

// Sparse returns n zeros, of which there must be some, and the function that ends their life.
func Sparse(n int) (counts []int64, free func() error, err error) {
	memory, err := reserve(n * countSize)
	return asCounts(memory, n, err)
}

func asCounts(memory []byte, n int, err error) ([]int64, func() error, error) {
	if err != nil {
		return nil, nil, fmt.Errorf("cannot reserve %d MB for histograms: %w; use fewer workers or groups", n*countSize>>20, err)
	}
	return unsafe.Slice((*int64)(unsafe.Pointer(&memory[0])), n), func() error { return release(memory) }, nil
}
