package trial

import (
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

// A slowdown is some quick calls, and then some slow ones.
type slowdown struct {
	quick, slow int
	each        time.Duration
	pulses      bool // as another worker would, in each slow call
}

// A slowingLock goes through a slowdown, and then closes the window. It counts the slow calls between each two
// of its worker's readings of the clock. A busy machine makes calls slower still, which can only shorten those runs.
type slowingLock struct {
	slowdown
	worker  *worker
	reading int64
	runs    []int
}

func (*slowingLock) Unlock() {}

func (l *slowingLock) Lock() {
	if l.quick > 0 {
		l.quick--
		return
	}
	if l.runs == nil || l.reading != l.worker.stalls.lastReading {
		l.reading, l.runs = l.worker.stalls.lastReading, append(l.runs, 0)
	}
	l.runs[len(l.runs)-1]++
	for start := clock.Now(); clock.Now()-start < int64(l.each); {
		l.worker.work(100)
	}
	if l.pulses {
		l.worker.window.news.Add(pulse)
	}
	l.slow--
	if l.slow == 0 {
		l.worker.window.close()
	}
}

// serve runs one worker alone, in a window that is open from its first operation.
func (l *slowingLock) serve(t *testing.T, loop results.Loop) {
	spec, config := resolve(t, "uncontended"), Config{Seed: 1, Duration: math.MaxInt64 / 2, Calibration: calibration(), Loop: loop}
	win := newWindow(config, 1)
	groups, workers, err := newGroups(spec, config, win)
	must.Do(err)
	l.worker = workers[0]
	run := newSubject(impls.FromLocker("slowing", func() sync.Locker { return l }), spec, config, groups).prepare(l.worker)
	win.start()
	l.worker.tick()
	run()
	must.Do(groups[0].recorder.free())
}

func TestManySlowOperationsAreNotOneStall(t *testing.T) {
	const each = pulseInterval / 10
	for name, test := range map[string]struct {
		slowdown
		unseen, most int // so many runs may have more than the most calls: those in which the worker finds out
	}{
		"slow from the start":    {slowdown{slow: 300, each: each}, 0, 11},
		"a pulse apart":          {slowdown{slow: 20, each: 2 * pulseInterval}, 0, 2},
		"turns slow, alone":      {slowdown{quick: 5000, slow: 2500, each: each / 4}, 2, 41},
		"turns slow, in company": {slowdown{quick: 5000, slow: 300, each: each, pulses: true}, 0, 2},
	} {
		for _, loop := range []results.Loop{results.ShortLoop, results.PlainLoop, results.FullLoop} {
			lock := &slowingLock{slowdown: test.slowdown}
			lock.serve(t, loop)
			if sorted := slices.Sorted(slices.Values(lock.runs)); len(sorted) <= test.unseen || sorted[len(sorted)-1-test.unseen] > test.most {
				t.Errorf("%s, loop %d: want at most %d operations between readings of the clock, got %v", name, loop, test.most, lock.runs)
			}
		}
	}
}

func TestTheStrideGrowsBackAfterAStall(t *testing.T) {
	const full, quickNS = 500, 20
	stride, readings := nextStride(full, full, int64(time.Second)), 0
	for ; stride < full && readings < 100; readings++ {
		stride = nextStride(stride, stride, int64(stride)*quickNS)
	}
	if readings != 9 {
		t.Errorf("after %d readings the stride is %d; want it to double from 1 each time", readings, stride)
	}
}
