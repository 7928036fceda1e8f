package hashmap_test

import (
	"hash/maphash"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/lockbench/lockbench/impls/hashmap"
	"github.com/lockbench/lockbench/internal/released/await"
)

func keysOf[K any](count int, key func(int) K) []K {
	keys := make([]K, count)
	for i := range keys {
		keys[i] = key(i)
	}
	return keys
}

// collidingKeys returns different keys with one hash, whatever the seed. They
// differ only in their types, which Go's hash of an interface leaves out.
func collidingKeys(t *testing.T, count int) []any {
	keys := keysOf(count, func(i int) any {
		return reflect.Zero(reflect.ArrayOf(i, reflect.TypeFor[struct{}]())).Interface()
	})
	seed := maphash.MakeSeed()
	if maphash.Comparable(seed, keys[0]) != maphash.Comparable(seed, keys[count-1]) {
		t.Fatal("this version of Go hashes the keys apart; find others that collide")
	}
	return keys
}

// agreesOn returns a test that compares a Segmented with a Go map.
func agreesOn[K comparable](keys ...K) func(*testing.T) {
	return func(t *testing.T) {
		var m hashmap.Segmented[K, int]
		want := map[K]int{}
		rng := rand.New(rand.NewPCG(1, 0))
		for value := range 5000 {
			key := keys[rng.IntN(len(keys))]
			wanted, present := want[key]
			if got, found := m.Get(key); got != wanted || found != present {
				t.Fatalf("Get(%#v) gave %d, %v, want %d, %v", key, got, found, wanted, present)
			}
			var existed bool
			if rng.IntN(4) == 0 {
				existed = m.Delete(key)
				delete(want, key)
			} else {
				existed = !m.Put(key, value)
				want[key] = value
			}
			if existed != present || m.Len() != len(want) {
				t.Fatalf("writing %#v gave %v and %d keys, want %v and %d", key, existed, m.Len(), present, len(want))
			}
		}
	}
}

func TestKeysOfEveryKind(t *testing.T) {
	type id uint32
	type padded struct {
		small int8
		name  string
		ratio float64
	}
	nan, minusZero := math.NaN(), math.Copysign(0, -1)
	t.Run("int8", agreesOn(keysOf(256, func(i int) int8 { return int8(i) })...))
	t.Run("int16", agreesOn(keysOf(500, func(i int) int16 { return int16(-i) })...))
	t.Run("named", agreesOn(keysOf(500, func(i int) id { return id(i) })...))
	t.Run("high bits", agreesOn(keysOf(500, func(i int) uint64 { return uint64(i) << 55 })...))
	t.Run("bool", agreesOn(false, true))
	t.Run("empty", agreesOn(struct{}{}))
	t.Run("float", agreesOn(0, minusZero, nan, 1, math.Inf(1)))
	t.Run("string", agreesOn(keysOf(1000, func(i int) string { return strings.Repeat("é", i/2) })...))
	t.Run("pointer", agreesOn(append(keysOf(500, func(int) *int { return new(int) }), nil)...))
	t.Run("struct", agreesOn(keysOf(900, func(i int) padded {
		return padded{int8(i % 7), strconv.Itoa(i % 20), []float64{0, minusZero, nan}[i%3]}
	})...))
	t.Run("interface", agreesOn[any](nil, 1, uint(1), "1", 0.0, minusZero, nan, [2]int{1}, padded{}, t))
	t.Run("colliding", agreesOn(collidingKeys(t, 500)...)) // more than a group can count
}

func TestAnUnhashableKeyPanicsAndHarmsNothing(t *testing.T) {
	var m hashmap.Segmented[any, int]
	for size := range 2 {
		await.Panic(t, "unhashable", func() { m.Get([]int{}) })
		await.Panic(t, "unhashable", func() { m.Put([]int{}, 1) })
		await.Panic(t, "unhashable", func() { m.Delete([]int{}) })
		if m.Len() != size {
			t.Fatalf("%d keys, want %d", m.Len(), size)
		}
		m.Put(size, size)
	}
}

// churn has each of some goroutines fill and empty its share of the keys of a new
// map. Each must see its own writes, and all along the keys that nobody deletes.
func churn[K comparable](t *testing.T, keys []K) {
	const workers, lasting = 4, 16
	var m hashmap.Segmented[K, int]
	var all sync.WaitGroup
	check := func(i int, present bool) {
		if value, found := m.Get(keys[i]); found != present || found && value != i {
			t.Errorf("key %d gave %d, %v; present: %v", i, value, found, present)
		}
	}
	for worker := range workers {
		all.Go(func() {
			for i := range lasting {
				m.Put(keys[i], i)
			}
			for _, fill := range []bool{true, false, true} {
				for i := lasting + worker; i < len(keys) && !t.Failed(); i += workers {
					check(i, !fill)
					if fill {
						m.Put(keys[i], i)
					} else {
						m.Delete(keys[i])
					}
					check(i, fill)
					check(i%lasting, true)
					m.Put(keys[(i+1)%lasting], (i+1)%lasting)
				}
			}
		})
	}
	all.Wait()
	if m.Len() != len(keys) {
		t.Errorf("%d keys, want %d", m.Len(), len(keys))
	}
}

func TestGrowthDeletionAndReuseRace(t *testing.T) {
	integers, texts, colliding := keysOf(2000, func(i int) int { return i }), keysOf(2000, strconv.Itoa), collidingKeys(t, 100)
	for range 10 {
		churn(t, integers)
		churn(t, texts)
		churn(t, colliding)
	}
}

func TestWorksInSeveralBubbles(t *testing.T) {
	for range 2 {
		synctest.Test(t, func(t *testing.T) { churn(t, collidingKeys(t, 100)) })
	}
}

// A crowded map has all its keys in one chain of groups, where they take each other's slots.
type crowded struct {
	hashmap.Segmented[any, int]
	keys []any
}

func (c *crowded) Get(key int) (int, bool) { return c.Segmented.Get(c.keys[key]) }
func (c *crowded) Put(key, value int) bool { return c.Segmented.Put(c.keys[key], value) }
func (c *crowded) Delete(key int) bool     { return c.Segmented.Delete(c.keys[key]) }

func TestLinearizableWhenKeysCollide(t *testing.T) {
	const keys = 20
	for seed := range uint64(20) {
		if !linearizable(&crowded{keys: collidingKeys(t, keys)}, seed, keys) {
			t.Errorf("seed %d: not linearizable", seed)
		}
	}
}

func TestLenIsASnapshot(t *testing.T) {
	var m hashmap.Segmented[int, int]
	m.Put(0, 0)
	var done atomic.Bool
	writer := await.Do(func() {
		defer done.Store(true)
		for key := range 50_000 {
			m.Put(key+1, 0)
			m.Delete(key)
		}
	})
	for !done.Load() {
		if size := m.Len(); size != 1 && size != 2 {
			t.Fatalf("%d keys in a map that always has 1 or 2", size)
		}
	}
	writer.Get(t)
}

func TestOldValuesAreLetGo(t *testing.T) {
	var m hashmap.Segmented[int, *[64]byte]
	values := keysOf(1000, func(key int) weak.Pointer[[64]byte] {
		value := new([64]byte)
		m.Put(key, value)
		return weak.Make(value)
	})
	for key := 0; key < len(values); key += 2 {
		m.Put(key, nil)
		m.Delete(key + 1)
	}
	for _, value := range values {
		await.True(t, "a replaced or deleted value is collected", func() bool {
			if value.Value() != nil {
				runtime.GC()
			}
			return value.Value() == nil
		})
	}
	runtime.KeepAlive(&m)
}
