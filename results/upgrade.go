package results

import (
	"time"

	"github.com/lockbench/lockbench/internal/scenario/timescale"
)

// upgrade gives a trial of the first release what a later one records as it measures.
// Every reader thus sees one kind of trial, and withholds the same figures.
func (p *parser) upgrade(t *Trial) error {
	origin := p.run.Origins()[t.Source]
	if origin.Build.Harness == 0 {
		t.MarkShortfall(p.run.Plan.Duration)
	}
	if t.lacksWeights() && !p.histograms { // with its histograms, Vetted can do this for a trial that is used
		return p.pooler.setPercentiles(t, origin.Calibration)
	}
	return nil
}

// MarkShortfall sets TooShort, of t and of its groups, by what a window of that length must miss.
func (t *Trial) MarkShortfall(window time.Duration) {
	scale, known := timescale.OfCell(t.Cell.Params, t.Cell.Procs)
	if !known || t.Status != OK {
		return
	}
	t.TooShort = (*Shortfall)(scale.Shortfall(window, ""))
	for i := range t.Groups {
		t.Groups[i].TooShort = (*Shortfall)(scale.Shortfall(window, t.Groups[i].Name))
	}
}
