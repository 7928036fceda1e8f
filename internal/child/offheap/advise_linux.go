package offheap

import "golang.org/x/sys/unix"

// adviseHuge asks for huge pages, one of which costs less than the small ones that would be touched in it.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) } // only advice
