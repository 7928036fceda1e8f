package hashmap_test

import (
	"math/rand/v2"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/lockbench/lockbench/impls/hashmap"
	"github.com/lockbench/lockbench/internal/released/history"
)

type intMap interface {
	Get(int) (int, bool)
	Put(int, int) bool
	Delete(int) bool
	Len() int
}

var maps = map[string]func() intMap{
	"locked":    func() intMap { return new(hashmap.Locked[int, int]) },
	"rwlocked":  func() intMap { return new(hashmap.RWLocked[int, int]) },
	"segmented": func() intMap { return new(hashmap.Segmented[int, int]) },
}

type call struct{ method, key, value int }

type result struct {
	number int
	flag   bool
}

func (c call) on(m intMap) (r result) {
	switch c.method {
	case 0:
		r.number, r.flag = m.Get(c.key)
	case 1:
		r.flag = m.Put(c.key, c.value)
	case 2:
		r.flag = m.Delete(c.key)
	default:
		r.number = m.Len()
	}
	return r
}

// model is a map of few keys, in which 0 means absent.
type model [300]int

func (m *model) Get(key int) (int, bool) { return m[key], m[key] != 0 }
func (m *model) Delete(key int) bool     { return !m.Put(key, 0) }

func (m *model) Put(key, value int) (added bool) {
	added, m[key] = m[key] == 0, value
	return added
}

func (m *model) Len() (count int) {
	for _, value := range m {
		count += min(value, 1)
	}
	return count
}

func linearizable(m intMap, seed uint64, keys int) bool {
	return history.Linearizable(history.Record(seed, 4, 100, func(rng *rand.Rand) (call, result) {
		c := call{rng.IntN(4), rng.IntN(keys), 1 + rng.IntN(1000)}
		return c, c.on(m)
	}), model{}, func(state model, c call) (result, model) {
		r := c.on(&state)
		return r, state
	})
}

type forgetful struct{ intMap }

func (f forgetful) Delete(key int) bool {
	_, found := f.Get(key)
	return found
}

func TestLinearizable(t *testing.T) {
	for name, newMap := range maps {
		for seed := range uint64(20) {
			if !linearizable(newMap(), seed, 6) {
				t.Errorf("%s, seed %d: not linearizable", name, seed)
			}
		}
	}
	if linearizable(forgetful{maps["locked"]()}, 1, 6) {
		t.Error("a map that does not delete passed")
	}
}

func TestAgreesWithAModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, want := maps["segmented"](), &model{}
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for range rapid.IntRange(0, 2000).Draw(t, "calls") {
			if c := (call{rng.IntN(4), rng.IntN(len(want)), 1 + rng.IntN(1000)}); c.on(m) != c.on(want) {
				t.Fatalf("they disagree on %+v", c)
			}
		}
	})
}

func TestReadersSeeEveryKeyWhileSegmentsGrow(t *testing.T) {
	const lasting, added = 100, 50_000
	m := maps["segmented"]()
	for key := range lasting {
		m.Put(key, key)
	}
	var writer sync.WaitGroup
	writer.Go(func() {
		for key := range added {
			m.Put(lasting+key, key)
		}
	})
	for m.Len() < lasting+added {
		for key := range lasting {
			if value, found := m.Get(key); !found || value != key {
				t.Fatalf("key %d gave %d, %v", key, value, found)
			}
		}
	}
	writer.Wait()
}
