package trial

import (
	"errors"
	"runtime"
	"sync"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/internal/files/buckets"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner/internal/offheap"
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
	series  [seriesCount][]int64
	highest [seriesCount]int // bucket in use
	_       cpu.Pad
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
	counts, free, err := offheap.Counts(len(r.sets) * len(used) * buckets.Count)
	if err != nil {
		return nil, err
	}
	r.free = free
	for i := range r.sets {
		for _, series := range used {
			r.sets[i].series[series], counts = counts[:buckets.Count], counts[buckets.Count:]
		}
	}
	return r, nil
}

// touch takes the page faults of a worker's own set, if it has one. After a sample
// beyond the pages that it touches, one more fault is of no account.
func (r *recorder) touch(worker int) {
	const longest, countsPerPage = 16_000_000, 4096 / 8
	if worker >= len(r.sets) {
		return
	}
	for _, counts := range r.sets[worker].series {
		for i := 0; i < len(counts) && i <= buckets.Index(longest); i += countsPerPage {
			counts[i] = 0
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
	s.series[series][index] += count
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

// A tally is the sum of some histogram sets.
type tally [seriesCount]*hdr.Histogram

// tallyOf adds up the groups' samples.
func tallyOf(groups ...*group) (t tally) {
	for _, g := range groups {
		for i := range g.recorder.sets {
			set := &g.recorder.sets[i]
			for series, counts := range set.series {
				t.add(series, counts[:min(len(counts), set.highest[series]+1)])
			}
		}
	}
	return t
}

func (t *tally) add(series int, counts []int64) {
	for index, count := range counts {
		if count == 0 {
			continue
		}
		if t[series] == nil {
			t[series] = results.NewHDR()
		}
		_ = t[series].RecordValues(min(buckets.Highest(index), int64(results.LongestSample)), count) // only a value out of range is an error
	}
}

// encodeInto fills in m's histograms.
func (t tally) encodeInto(m *results.Measure, encoder *results.Encoder) error {
	var encoded [seriesCount]results.Histogram
	var failure error
	for series, h := range t {
		var err error
		encoded[series], err = encoder.Encode(h)
		failure = errors.Join(failure, err)
	}
	m.Wait = results.ByAccess[results.Histogram]{Read: encoded[readWait], Write: encoded[writeWait]}
	m.Latency = results.ByAccess[results.Histogram]{Read: encoded[readLatency], Write: encoded[writeLatency]}
	if m.Load != nil {
		m.Load.Lag = encoded[generatorLag]
	}
	return failure
}
