package trial

import (
	"fmt"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A record counts its writes twice: in its first word, which a write raises
// before its hold, and in its last, which it raises after. So the two agree
// exactly when no write is under way. Between them lies a word on each further
// cache line that a section touches. Counts wrap at 2³², and so do the checks.
const (
	lineWords = 64 / 4
	padWords  = cpu.PadSize / 4
)

func recordWords(lines int) int { return (lines-1)*lineWords + 2 }

// A table is the records that a lock guards, no two on one cache line.
type table struct {
	words         []uint32
	stride, width int // a stride of 0 gives every key the same record
}

func newTable(keys, lines int) table {
	t := table{width: recordWords(lines)}
	t.stride = (t.width + padWords - 1) / padWords * padWords
	t.words = make([]uint32, (keys+2)*t.stride)[t.stride:]
	for i := 0; i < len(t.words); i += lineWords {
		t.words[i] = 0 // take the page faults now
	}
	return t
}

func (t *table) record(key int) impls.Record { return t.words[key*t.stride:][:t.width] }

// enter begins a section and returns the count that it must find on leaving.
func enter(r impls.Record, write bool) uint32 {
	if write {
		r[0]++
	}
	return r[0]
}

// leave ends a section and reports whether it had the record as it should.
func leave(r impls.Record, write bool, count uint32) bool {
	last := len(r) - 1
	if write {
		r[last]++
	}
	return r[0] == count && r[last] == count
}

// touchLines visits the cache lines after the first.
func touchLines(r impls.Record, write bool, count uint32) bool {
	intact := true
	for i := lineWords; i < len(r); i += lineWords {
		if write {
			r[i]++
		}
		intact = intact && r[i] == count
	}
	return intact
}

func describeOverlap(key int, write bool) string {
	if write {
		return fmt.Sprintf("a write to key %d overlapped another write", key)
	}
	return fmt.Sprintf("a read of key %d saw a write under way", key)
}
