package probe

import (
	"math/bits"
	"sync/atomic"
)

// A histogram has HDR's layout, a row of equal steps for each doubling, but allocates only the
// rows that it needs and takes concurrent additions, which hdrhistogram-go does not.
type histogram struct {
	rows [rowCount]atomic.Pointer[row]
}

type row [1 << stepBits]atomic.Int64

const (
	stepBits = 5
	rowCount = 46 // up to thirteen days
)

func (h *histogram) add(ns, weight int64) {
	value := uint64(min(max(ns, 0), 1<<(rowCount+stepBits-1)-1))
	index := max(bits.Len64(value)-stepBits, 0)
	lazily(&h.rows[index])[value>>max(index-1, 0)%(1<<stepBits)].Add(weight)
}

// sum returns pairs of the middle of a step and its count in all the parts, in rising order.
func sum(parts []*histogram) (pairs [][2]int64) {
	for index := range rowCount {
		var counts [1 << stepBits]int64
		for _, part := range parts {
			steps := part.rows[index].Load()
			for step := 0; steps != nil && step < len(steps); step++ {
				counts[step] += steps[step].Load()
			}
		}
		for step, count := range counts {
			middle := int64(step)
			if index > 0 {
				middle = (2*(middle+1<<stepBits) + 1) << (index - 1) / 2
			}
			if count > 0 {
				pairs = append(pairs, [2]int64{middle, count})
			}
		}
	}
	return pairs
}
