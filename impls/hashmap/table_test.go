package hashmap

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/lockbench/lockbench/internal/testkit/await"
)

func TestTableAgreesWithAGoMapAndEndsClean(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tab := make(table[int, int], 1<<rapid.IntRange(0, 3).Draw(t, "log of groups"))
		hashes := rapid.SliceOfN(rapid.Uint64(), 1, 8).Draw(t, "hashes")
		hashOf := func(key int) uint64 { return hashes[key%len(hashes)] }
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		want := map[int]int{}
		for value := range 1000 {
			key := rng.IntN(len(tab) * groupSlots)
			e, at := tab.find(hashOf(key), key)
			if wanted, present := want[key]; present != (e != nil) || present && e.value != wanted {
				t.Fatalf("key %d gave %v, want %d, %v", key, e, wanted, present)
			}
			want[key] = value
			switch {
			case e == nil:
				tab.insert(hashOf(key), &entry[int, int]{key, value})
			case rng.IntN(2) == 0:
				tab.replace(hashOf(key), at, &entry[int, int]{key, value})
			default:
				tab.remove(hashOf(key), at)
				delete(want, key)
			}
		}
		for key := range want {
			_, at := tab.find(hashOf(key), key)
			tab.remove(hashOf(key), at)
		}
		for i := range tab {
			if control := tab[i].control.Load(); control != 0 {
				t.Fatalf("group %d of an emptied table has the control word %#x", i, control)
			}
		}
	})
}

func TestSearchEndsWhenEveryGroupHasBeenPassed(t *testing.T) {
	var m Segmented[int, int]
	tab := make(table[int, int], 4)
	for i := range tab {
		tab[i].control.Store(onePassed)
	}
	for i := range segmentCount {
		m.open().tables[i] = tab
	}
	_, found := m.Get(1)
	deleted := m.Delete(1)
	if found || deleted {
		t.Error("an empty table has a key")
	}
}

func TestGetTakesNoLock(t *testing.T) {
	var m Segmented[int, int]
	m.Put(1, 2)
	for i := range m.segments {
		m.segments[i].lock()
	}
	reader := await.Go(func() int {
		value, _ := m.Get(1)
		return value
	})
	if value := reader.Get(t); value != 2 {
		t.Errorf("got %d, want 2", value)
	}
}
