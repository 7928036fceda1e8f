package store

import (
	"bytes"
	"container/list"
	"fmt"
	"iter"
	"maps"
	"slices"
	"sort"
	"strings"
	"sync"
	"sync/atomic"
)

var _, _, _, _, _, _ = bytes.Equal, fmt.Sprint, maps.Keys[map[int]int], slices.Max[[]int], sort.Ints, strings.Cut

type S struct {
	mu, other sync.Mutex
	rw        sync.RWMutex
	locks     [4]sync.Mutex
	cond      *sync.Cond
	once      sync.Once

	n, a, b, c, d int
	name          string
	m             map[int]int
	nodes         map[int]*node
	items         []int
	array         [4]int
	head          *node
	next          *S
	order         *list.List
	buffer        bytes.Buffer
	hits          atomic.Int64
	ch            chan int
	hook          func() bool
	all           iter.Seq[int]
	stringer      fmt.Stringer
	boxed         any
	tally         tally
}

type node struct {
	n    int
	next *node
}

func (n *node) bump()    { n.n++ }
func (n node) with() int { n.n++; return n.n }

type outer struct{ *node }

type tally struct{ seen map[int]int }

func (t tally) note(k int)     { t.seen[k]++ }
func (t tally) String() string { t.seen[0]++; return "" }

var total int

func (s *S) get(k int) int           { return s.m[k] }
func (s *S) set(k int)               { s.m[k] = 1 }
func (s *S) deep(k int)              { s.set(k) }
func (s *S) wait()                   { s.cond.Wait() }
func (s *S) relock()                 { s.mu.Lock() }
func (s *S) pause()                  { s.mu.Unlock(); s.mu.Lock() }
func (s *S) advance() *S             { s.next = s.next.next; return s.next }
func (s *S) shard(k int) *sync.Mutex { return &s.locks[k%4] }

func (s *S) sum() (n int) {
	for _, v := range s.items {
		n += v
	}
	return n
}

func (s *S) fill(k int) int {
	if v, ok := s.m[k]; ok {
		return v
	}
	s.m[k] = k
	return k
}

// spoil writes to s.items through its result.
func (s *S) spoil() (out []int) {
	defer func() { out[0] = 1 }()
	return s.items
}

func (s *S) ping(k int) {
	if k > 0 {
		s.pong(k - 1)
	}
}

func (s *S) pong(k int) { s.ping(k); s.n++ }

func depth(n *node) int {
	if n == nil {
		return 0
	}
	return 1 + depth(n.next)
}

func count()                                    { total++ }
func zero(p *int)                               { *p = 0 }
func first[T any](list []T) T                   { return list[0] }
func wipe[L ~[]int](list L)                     { list[0] = 0 }
func find[F ~func(int) bool](l []int, f F) bool { return slices.ContainsFunc(l, f) }
func both(s *S) ([]int, func(int) bool)         { return s.items, nil }
func publish(any)                               {}
