package optimistic_test

import (
	"slices"
	"sync/atomic"
	"testing"

	"github.com/lockbench/lockbench/impls/optimistic"
)

type node struct {
	value string
	next  *node
}

// A top is a stack's head. read returns it with a function that swaps it if it is unchanged.
type top func() (head *node, swap func(*node) bool)

func (read top) push(n *node) {
	for swapped := false; !swapped; {
		head, swap := read()
		n.next = head
		swapped = swap(n)
	}
}

// pop calls interrupt between reading the head and swapping it, as a preemption would.
func (read top) pop(interrupt func()) *node {
	for ; ; interrupt = func() {} {
		head, swap := read()
		next := head.next
		interrupt()
		swapped := swap(next)
		if swapped {
			return head
		}
	}
}

// survivors has a slow pop of A from [A B C] overtaken by two pops and a push
// that reuses A's node for D. It returns what is then on the stack.
func survivors(stack top) (values []string) {
	for _, value := range []string{"C", "B", "A"} {
		stack.push(&node{value: value})
	}
	stack.pop(func() {
		a, b := stack.pop(func() {}), stack.pop(func() {})
		*b = node{value: "freed"}
		a.value = "D"
		stack.push(a)
	})
	for n, _ := stack(); n != nil; n = n.next {
		values = append(values, n.value)
	}
	return values
}

func TestStampsDefeatABA(t *testing.T) {
	var plain atomic.Pointer[node]
	if got := survivors(func() (*node, func(*node) bool) {
		head := plain.Load()
		return head, func(to *node) bool { return plain.CompareAndSwap(head, to) }
	}); !slices.Equal(got, []string{"freed"}) {
		t.Errorf("under plain CAS the stack is %v; it should have lost C to a freed node", got)
	}
	var stamped optimistic.Stamped[*node]
	if got := survivors(func() (*node, func(*node) bool) {
		head, stamp := stamped.Load()
		return head, func(to *node) bool { return stamped.CompareAndSwap(head, to, stamp, stamp+1) }
	}); !slices.Equal(got, []string{"C"}) {
		t.Errorf("with stamps the stack is %v, want [C]", got)
	}
}

func TestMarkableNeedsValueAndMarkToMatch(t *testing.T) {
	var m optimistic.Markable[int]
	bothMatch := m.CompareAndSwap(0, 1, false, true)
	wrongMark := m.CompareAndSwap(1, 2, false, false)
	wrongValue := m.CompareAndSwap(0, 2, true, false)
	if !bothMatch || wrongMark || wrongValue {
		t.Error("a swap ignored the value or the mark")
	}
	if value, marked := m.Load(); value != 1 || !marked {
		t.Errorf("got %d, %v", value, marked)
	}
}

func TestAReaderThatKeepsFailingTakesTheLock(t *testing.T) {
	var lock optimistic.SeqLock
	runs := 0
	lock.Read(func() {
		runs++
		if runs <= 4 {
			lock.Write(func() {})
		}
	})
	if runs != 5 {
		t.Errorf("%d runs, want 4 that fail and 1 under the lock", runs)
	}
}
