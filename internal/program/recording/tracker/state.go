package tracker

type tables struct {
	sites     table[Site]
	stacks    table[Stack]
	nests     table[Nest]
	cycles    table[Cycle]
	instances table[instance] // by address
	edges     table[edge]

	goroutines *goroutine
	spare      *hold
	serial     uint64 // of the newest instance
	searches   uint64
	recycled   int   // instances that have left stale edges
	searchWork int64 // beyond what the edges so far have earned
	// missed counts the orders for which there was no room, and unsearched those that were not searched to the end.
	missed, unsearched int
}

var state tables
