package trial

import (
	"time"

	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/results"
)

// A bystander is a goroutine that computes, never blocks, and never touches the subject.
type bystander struct {
	_      cpu.Pad
	pieces int64 // of work, within the window
	cpu    int64
	_      cpu.Pad
}

const backgroundPiece = 10 * time.Microsecond

func (b *bystander) run(win *window, calibration results.Calibration) {
	steps, chain := int64(float64(backgroundPiece)/calibration.StepNS), uint64(1)
	usual := int64(backgroundPiece)
	for last := clock.Now(); win.phase() != closed; {
		chain = clock.Work(chain, steps)
		now := clock.Now()
		win.observe(now)
		// In a piece that took far too long the goroutine had lost its processor,
		// and a coarse clock sees most pieces take no time at all.
		if took := now - last; took > 0 && took < int64(4*backgroundPiece) {
			usual = took
		}
		if win.phase() == measuring {
			b.pieces++
			b.cpu += usual
		}
		last = now
	}
}

func measureBackground(bystanders []bystander) *results.BackgroundMeasure {
	if len(bystanders) == 0 {
		return nil
	}
	m := &results.BackgroundMeasure{Goroutines: len(bystanders)}
	for i := range bystanders {
		m.Work += time.Duration(bystanders[i].pieces) * backgroundPiece
		m.CPU += time.Duration(bystanders[i].cpu)
	}
	return m
}
