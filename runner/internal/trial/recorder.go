package trial

import (
	"errors"
	"runtime"
	"sync"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/internal/cpu"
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

// A recorder holds a group's histograms. One takes 270 kB, too much for each of
// thousands of workers, but only GOMAXPROCS of those run at once. So there is a
// set per worker up to a few per processor, and beyond that workers borrow.
type recorder struct {
	sets     []histogramSet
	borrowed bool
}

type histogramSet struct {
	_      cpu.Pad
	inUse  sync.Mutex
	series [seriesCount]*hdr.Histogram
}

// newRecorder makes histograms only for the series that can occur.
func newRecorder(workers int, reads, writes, lag bool) *recorder {
	r := &recorder{sets: make([]histogramSet, min(workers, 4*runtime.GOMAXPROCS(0)))}
	r.borrowed = len(r.sets) < workers
	for i := range r.sets {
		for series, used := range [seriesCount]bool{reads, reads, writes, writes, lag} {
			if used {
				r.sets[i].series[series] = results.NewHDR()
			}
		}
	}
	return r
}

func (r *recorder) take(worker int) *histogramSet {
	if !r.borrowed {
		return &r.sets[worker]
	}
	for tries := 0; ; tries++ {
		if set := &r.sets[(worker+tries)%len(r.sets)]; set.inUse.TryLock() {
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
	// Only a value out of range is an error.
	_ = s.series[series].RecordValues(min(max(ns, 0), int64(results.LongestSample)), count)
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

// absorb adds other's samples, and may take over its histograms.
func (t *tally) absorb(other tally) {
	for series, h := range other {
		switch {
		case h == nil || h.TotalCount() == 0:
		case t[series] == nil:
			t[series] = h
		default:
			t[series].Merge(h) // all have one shape, so nothing is dropped
		}
	}
}

func (r *recorder) tally() (t tally) {
	for i := range r.sets {
		t.absorb(r.sets[i].series)
	}
	return t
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
