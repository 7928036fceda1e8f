package impls

import (
	"github.com/lockbench/lockbench/impls/optimistic"
	"github.com/lockbench/lockbench/impls/striped"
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

// FromOptimistic describes an optimistic scheme.
func FromOptimistic(name string, newTable func(Size) Optimistic, traits ...Trait) Impl {
	return Impl{
		Name: name, Traits: union(traits) | Retries | SharedReads, kind: KindLock,
		open: func(size Size) Instance { return Instance{Optimistic: newTable(size)} },
	}
}

// casTable packs each record into one word.
type casTable struct{ words *striped.Set[optimistic.Word] }

func newCASTable(size Size) Optimistic {
	return casTable{striped.New[optimistic.Word](size.Keys)}
}

func unpack(word uint64, into Record) Record {
	into[0], into[1] = uint32(word), uint32(word>>32)
	return into
}

func pack(record Record) uint64 { return uint64(record[0]) | uint64(record[1])<<32 }

// Read never retries: one atomic load is a consistent snapshot.
func (t casTable) Read(key int, scratch Record, section func(Record)) {
	section(unpack(t.words.For(uint64(key)).Load(), scratch))
}

func (t casTable) Write(key int, scratch Record, section func(Record)) {
	t.words.For(uint64(key)).Update(func(word uint64) uint64 {
		section(unpack(word, scratch))
		return pack(scratch)
	})
}
