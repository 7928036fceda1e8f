package trial

import (
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner/internal/clock"
)

var bare struct {
	sync.Mutex
	counter int
}

func bareLoop(operations int) (perSecond float64) {
	start := time.Now()
	for range operations {
		bare.Lock()
		bare.counter++
		bare.Unlock()
	}
	return float64(operations) / time.Since(start).Seconds()
}

// BenchmarkHarnessOverhead alternates mutex under the uncontended workload,
// histograms on, with a bare loop, and reports the median ratio of their speeds.
func BenchmarkHarnessOverhead(b *testing.B) {
	impl, spec := lookup(b, "mutex"), resolve(b, "uncontended")
	config := Config{Duration: 20 * time.Millisecond, Warmup: time.Millisecond, Calibration: clock.Calibrate()}
	var ratios, allocs []float64
	for b.Loop() {
		result, err := Run(impl, spec, config)
		if err != nil {
			b.Fatal(err)
		}
		harness, _ := results.Throughput.Of(&result)
		perOp, _ := results.AllocsPerOp.Of(&result)
		ratios, allocs = append(ratios, harness/bareLoop(int(result.Ops))), append(allocs, perOp)
	}
	b.ReportMetric(results.Median(ratios), "harness/bare")
	b.ReportMetric(results.Median(allocs), "allocs/lock")
	b.ReportMetric(0, "ns/op")
}
