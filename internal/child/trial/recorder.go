package trial

import (
	"errors"
	"runtime"
	"sync"

	"github.com/lockbench/lockbench/internal/child/offheap"
	"github.com/lockbench/lockbench/internal/files/buckets"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
)

// The series that a recorder keeps.
const (
	readWait = iota
	readLatency
	writeWait
	writeLatency
	generatorLag
	seriesCount
)

// A recorder holds a group's histograms, as bare counts outside the heap. One takes
// 270 kB, too much for each of thousands of workers, but only GOMAXPROCS of those run at
// once. So there is a set per worker up to a few per processor, and beyond that workers borrow.
type recorder struct {
	sets     []histogramSet
	borrowed bool
	free     func() error
}

type histogramSet struct {
	_       cpu.Pad
	inUse   sync.Mutex
	series  [seriesCount]histogram
	highest [seriesCount]int // bucket in use
	_       cpu.Pad
}

// A histogram has its buckets in two pieces. Those of usual times lie close together, and their
// page faults are taken before the window. After a longer time, one more fault is of no account.
type histogram struct{ usual, rare []int64 }

var usualBuckets = buckets.Index(16_000_000) + 1

func (h histogram) at(index int) *int64 {
	if index < len(h.usual) {
		return &h.usual[index]
	}
	return &h.rare[index-len(h.usual)]
}

// newRecorder makes histograms only for the series that can occur.
func newRecorder(workers int, reads, writes, lag bool) (*recorder, error) {
	r := &recorder{sets: make([]histogramSet, min(workers, 4*runtime.GOMAXPROCS(0)))}
	r.borrowed = len(r.sets) < workers
	var used []int
	for series, occurs := range [seriesCount]bool{reads, reads, writes, writes, lag} {
		if occurs {
			used = append(used, series)
		}
	}
	histograms, rareBuckets := len(r.sets)*len(used), buckets.Count-usualBuckets
	usual, freeUsual, err := offheap.Dense(histograms * usualBuckets)
	if err != nil {
		return nil, err
	}
	rare, freeRare, err := offheap.Sparse(histograms * rareBuckets)
	if err != nil {
		return nil, errors.Join(err, freeUsual())
	}
	r.free = func() error { return errors.Join(freeUsual(), freeRare()) }
	for i := range r.sets {
		for _, series := range used {
			r.sets[i].series[series] = histogram{usual[:usualBuckets], rare[:rareBuckets]}
			usual, rare = usual[usualBuckets:], rare[rareBuckets:]
		}
	}
	return r, nil
}

// touch takes the page faults of a worker's own set, if it has one.
func (r *recorder) touch(worker int) {
	const countsPerPage = 4096 / 8
	if worker >= len(r.sets) {
		return
	}
	for _, h := range r.sets[worker].series {
		for i := 0; i < len(h.usual); i += countsPerPage {
			h.usual[i] = 0
		}
	}
}

func (r *recorder) take(worker int) *histogramSet {
	if !r.borrowed {
		return &r.sets[worker]
	}
	for tries := 0; ; tries++ {
		set := &r.sets[(worker+tries)%len(r.sets)]
		free := set.inUse.TryLock()
		if free {
			return set
		}
		if tries >= len(r.sets) { // every holder was preempted
			runtime.Gosched()
		}
	}
}

func (r *recorder) give(set *histogramSet) {
	if r.borrowed {
		set.inUse.Unlock()
	}
}

func (s *histogramSet) add(series int, ns, count int64) {
	index := buckets.Index(min(max(ns, 0), int64(results.LongestSample)))
	*s.series[series].at(index) += count
	s.highest[series] = max(s.highest[series], index)
}

func (r *recorder) add(worker int, write bool, wait, latency, count int64) {
	first := readWait
	if write {
		first = writeWait
	}
	set := r.take(worker)
	set.add(first, wait, count)
	set.add(first+1, max(wait, latency), count)
	r.give(set)
}

func (r *recorder) addLag(worker int, lag int64) {
	set := r.take(worker)
	set.add(generatorLag, lag, 1)
	r.give(set)
}

// A tally is the histogram sets of some groups.
type tally []*histogramSet

func tallyOf(groups ...*group) (t tally) {
	for _, g := range groups {
		for i := range g.recorder.sets {
			t = append(t, &g.recorder.sets[i])
		}
	}
	return t
}

// encodeInto fills in m's histograms with the sums of the sets.
func (t tally) encodeInto(m *results.Measure, encoder *buckets.Encoder) error {
	var encoded [seriesCount]results.Histogram
	var failure error
	for series := range seriesCount {
		highest := 0
		for _, set := range t {
			highest = max(highest, set.highest[series])
		}
		var err error
		encoded[series], err = encoder.Encode(highest+1, func(index int) (sum int64) {
			for _, set := range t {
				if h := set.series[series]; h.usual != nil && index <= set.highest[series] {
					sum += *h.at(index)
				}
			}
			return sum
		})
		failure = errors.Join(failure, err)
	}
	m.Wait = results.ByAccess[results.Histogram]{Read: encoded[readWait], Write: encoded[writeWait]}
	m.Latency = results.ByAccess[results.Histogram]{Read: encoded[readLatency], Write: encoded[writeLatency]}
	if m.Load != nil {
		m.Load.Lag = encoded[generatorLag]
	}
	return failure
}
