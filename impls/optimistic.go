package impls

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/lockbench/lockbench/impls/optimistic"
	"github.com/lockbench/lockbench/impls/striped"
	"github.com/lockbench/lockbench/internal/system/cpu"
)

// A Record is the data of one key. It starts as zeros.
type Record []uint32

// An Optimistic table keeps its own records and runs sections on snapshots.
//
// Both methods copy key's record, into scratch if they wish, and call section
// on the copy. If the copy turns out to be stale or torn they do both again.
// The last call is the one that counts; the earlier ones are retries.
type Optimistic interface {
	// Read leaves the record as it is.
	Read(key int, scratch Record, section func(Record))
	// Write publishes the copy, which section has changed.
	Write(key int, scratch Record, section func(Record))
}

// An Incrementer is an Optimistic table that can do an empty write without a
// call of the section. A lock's empty section is compiled in, as it would be in a
// program, and beside a compare-and-swap that call would be a third of the cost.
type Incrementer interface {
	// Increment is Write with a section that adds one to both words of key's record.
	Increment(key int) (attempts int)
}

// FromOptimistic describes an optimistic scheme.
func FromOptimistic(name string, newTable func(Size) Optimistic, traits ...Trait) Impl {
	return Impl{
		Name: name, Traits: union(traits) | Retries | SharedReads, kind: KindLock,
		open: func(size Size) Instance { return Instance{Optimistic: newTable(size)} },
	}
}

// casTable packs each record into one word. It is a plain slice, since the
// division that picks a stripe would be a large part of an operation.
type casTable struct{ slots []casSlot }

type casSlot struct {
	_    cpu.Pad
	word optimistic.Word
}

func newCASTable(size Size) Optimistic {
	slots := make([]casSlot, size.Keys+1) // the spare slot pads the last word
	clear(slots)                          // takes the page faults
	return &casTable{slots}
}

func unpack(word uint64, into Record) Record {
	*(*[2]uint32)(into) = [2]uint32{uint32(word), uint32(word >> 32)}
	return into
}

// pack adds where it could use or. The compiler would turn that into one load of
// both halves, which waits for the section's two stores to reach the cache.
func pack(record Record) uint64 { return uint64(record[1])<<32 + uint64(record[0]) }

// Read never retries: one atomic load is a consistent snapshot.
func (t *casTable) Read(key int, scratch Record, section func(Record)) {
	section(unpack(t.slots[key].word.Load(), scratch))
}

func (t *casTable) Write(key int, scratch Record, section func(Record)) {
	t.slots[key].word.Update(func(word uint64) uint64 {
		section(unpack(word, scratch))
		return pack(scratch)
	})
}

func incremented(word uint64) uint64 { return (word+1<<32)&^math.MaxUint32 | uint64(uint32(word)+1) }

func (t *casTable) Increment(key int) (attempts int) {
	t.slots[key].word.Update(func(word uint64) uint64 {
		attempts++
		return incremented(word)
	})
	return attempts
}

// stampedTable is casTable with a stamp beside each word.
type stampedTable struct {
	words *striped.Set[optimistic.Stamped[uint64]]
}

func newStampedTable(size Size) Optimistic {
	return stampedTable{striped.New[optimistic.Stamped[uint64]](size.Keys)}
}

func (t stampedTable) Read(key int, scratch Record, section func(Record)) {
	word, _ := t.words.For(uint64(key)).Load()
	section(unpack(word, scratch))
}

func (t stampedTable) Write(key int, scratch Record, section func(Record)) {
	for ref := t.words.For(uint64(key)); ; {
		word, stamp := ref.Load()
		section(unpack(word, scratch))
		swapped := ref.CompareAndSwap(word, pack(scratch), stamp, stamp+1)
		if swapped {
			return
		}
	}
}

func (t stampedTable) Increment(key int) (attempts int) {
	for ref, swapped := t.words.For(uint64(key)), false; !swapped; attempts++ {
		word, stamp := ref.Load()
		swapped = ref.CompareAndSwap(word, incremented(word), stamp, stamp+1)
	}
	return attempts
}

// refTable never changes a record that it has published, so reads need no copy.
type refTable struct {
	records *striped.Set[optimistic.Ref[Record]]
	zeros   Record
}

func newRefTable(size Size) Optimistic {
	return refTable{striped.New[optimistic.Ref[Record]](size.Keys), make(Record, size.Words)}
}

func (t refTable) orZeros(record Record) Record {
	if record == nil {
		return t.zeros
	}
	return record
}

func (t refTable) Read(key int, _ Record, section func(Record)) {
	section(t.orZeros(t.records.For(uint64(key)).Load()))
}

func (t refTable) Write(key int, _ Record, section func(Record)) {
	t.records.For(uint64(key)).Update(func(old Record) Record {
		record := slices.Clone(t.orZeros(old))
		section(record)
		return record
	})
}

// seqTable has one sequence lock for all its records.
type seqTable struct {
	words  []atomic.Uint32
	stride int
	_      cpu.Pad
	lock   optimistic.SeqLock
	_      cpu.Pad
}

func newSeqTable(size Size) Optimistic {
	const padWords = cpu.PadSize / 4
	stride := (size.Words + padWords - 1) / padWords * padWords
	words := make([]atomic.Uint32, size.Keys*stride)
	clear(words) // takes the page faults
	return &seqTable{words: words, stride: stride}
}

func (t *seqTable) load(key int, into Record) Record {
	for i := range into {
		into[i] = t.words[key*t.stride+i].Load()
	}
	return into
}

func (t *seqTable) Read(key int, scratch Record, section func(Record)) {
	t.lock.Read(func() { section(t.load(key, scratch)) })
}

func (t *seqTable) Write(key int, scratch Record, section func(Record)) {
	t.lock.Write(func() {
		section(t.load(key, scratch))
		for i, word := range scratch {
			if stored := &t.words[key*t.stride+i]; stored.Load() != word { // each store is a fence
				stored.Store(word)
			}
		}
	})
}
