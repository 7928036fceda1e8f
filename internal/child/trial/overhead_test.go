package trial

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

var bare struct {
	sync.Mutex
	counter int
	word    atomic.Uint64
}

// bareLoops are what a user would write to time an empty write.
var bareLoops = map[string]func(operations int){
	"mutex": func(operations int) {
		for range operations {
			bare.Lock()
			bare.counter++
			bare.Unlock()
		}
	},
	"cas": func(operations int) {
		for operations > 0 {
			old := bare.word.Load()
			swapped := bare.word.CompareAndSwap(old, old+1)
			if swapped {
				operations--
			}
		}
	},
}

// BenchmarkHarnessOverhead alternates mutex and cas under the uncontended workload,
// histograms on, with bare loops, and reports the median ratios of their speeds.
func BenchmarkHarnessOverhead(b *testing.B) {
	spec := resolve(b, "uncontended")
	config := Config{Duration: 20 * time.Millisecond, Warmup: time.Millisecond, Calibration: clock.Calibrate()}
	figures := map[string][]float64{}
	for b.Loop() {
		harness, plain := map[string]float64{}, map[string]float64{}
		for name, loop := range bareLoops {
			result := must.Get(Run(lookup(b, name), spec, config))
			harness[name], _ = results.Throughput.Of(&result)
			start := time.Now()
			loop(int(result.Ops))
			plain[name] = float64(result.Ops) / time.Since(start).Seconds()
			allocs, _ := results.AllocsPerOp.Of(&result)
			figures["allocs/"+name] = append(figures["allocs/"+name], allocs)
			figures[name+"-harness/bare"] = append(figures[name+"-harness/bare"], harness[name]/plain[name])
		}
		figures["harness-cas/mutex"] = append(figures["harness-cas/mutex"], harness["cas"]/harness["mutex"])
		figures["bare-cas/mutex"] = append(figures["bare-cas/mutex"], plain["cas"]/plain["mutex"])
	}
	for unit, values := range figures {
		b.ReportMetric(results.Median(values), unit)
	}
	b.ReportMetric(0, "ns/op")
}
