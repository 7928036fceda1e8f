package trial

import (
	"time"

	"github.com/lockbench/lockbench/results"
)

// delays adds up waits that a timer ends.
type delays struct{ count, asked, took time.Duration }

func (d *delays) add(other delays) {
	d.count += other.count
	d.asked += other.asked
	d.took += other.took
}

func (d *delays) sleep(length time.Duration) {
	if length <= 0 {
		return
	}
	start := time.Now()
	time.Sleep(length)
	d.add(delays{1, length, time.Since(start)})
}

// reportTo adds the means to a result, if there were any waits.
func (d *delays) reportTo(result *results.Trial, param, group string) {
	if d.count > 0 {
		result.Delays = append(result.Delays, results.Delay{Param: param, Group: group, Asked: d.asked / d.count, Took: d.took / d.count})
	}
}
