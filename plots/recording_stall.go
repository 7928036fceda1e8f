package plots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

var errNoStall = errors.New("there is no stall to draw: no hold made others wait for long, or the recording has no holds")

// A stallRow is a time within a hold.
type stallRow struct {
	name, note string
	spans      [][2]int64
	style      style
	// scattered is set for an act that came and went within its spans.
	scattered bool
}

// spansOf returns the times at which an act can have been: between its first and its last, and outside the acts that had no break.
func spansOf(act recfile.Act, all []recfile.Act) (spans [][2]int64, scattered bool) {
	fills := func(time, span int64) bool { return time >= span/10*9 }
	from, total := act.First, int64(0)
	add := func(to int64) {
		if to > from {
			spans, total = append(spans, [2]int64{from, to}), total+to-from
		}
	}
	for _, other := range slices.SortedFunc(slices.Values(all), func(a, b recfile.Act) int { return cmp.Compare(a.First, b.First) }) {
		if !fills(act.Time, act.Last-act.First) && fills(other.Time, other.Last-other.First) {
			add(min(other.First, act.Last))
			from = max(from, other.Last)
		}
	}
	add(act.Last)
	return spans, !fills(act.Time, total)
}

// drawStall draws the one hold that made others wait most: the holder, what it did, and who waited.
func (f *Figure) drawStall(summary *recording.Summary, colours palette) error {
	const mostWaiters = 12
	guilty := slices.DeleteFunc(summary.Guilty(), func(c *recording.Cause) bool { return c.Stall() == nil })
	if len(guilty) == 0 {
		return errNoStall
	}
	cause := slices.MaxFunc(guilty, func(a, b *recording.Cause) int { return cmp.Compare(a.Stall().Caused, b.Stall().Caused) })
	stall, nanos := cause.Stall(), func(ns int64) string { return units.Nanos(float64(ns)) }
	f.subject, f.columns = "The hold that made others wait most", 1
	f.finding.text = fmt.Sprintf("%s held %s for %s while %s waited", cause.Position, cause.Lock, nanos(stall.Length), units.Plural(int(stall.Waiters), "goroutine"))

	holds, does, waits := colours.style("rwmutex"), colours.style("spin"), colours.style("mutex")
	rows := []stallRow{{name: "held at " + cause.Holder.String(), note: nanos(stall.Length), spans: [][2]int64{{0, stall.Length}}, style: holds}}
	acts := slices.DeleteFunc(slices.Clone(stall.Acts), func(a recfile.Act) bool { return a.Time < stall.Length/100 })
	if stall.Blocked > stall.Length/100 {
		acts = append(acts, recfile.Act{What: "a wait for another lock", Time: stall.Blocked, Last: stall.Length})
	}
	for _, act := range acts {
		row := stallRow{name: act.What, note: nanos(act.Time), style: does}
		row.spans, row.scattered = spansOf(act, acts)
		if act.File != "" {
			row.name += " at " + act.Position()
		}
		rows = append(rows, row)
	}
	if slices.ContainsFunc(rows, func(row stallRow) bool { return row.scattered }) {
		f.caption = append(f.caption, "A pale bar came and went; its figure is the sum.")
	}
	waiters := slices.SortedStableFunc(slices.Values(stall.Waits), func(a, b recfile.Wait) int { return cmp.Compare(a.Since, b.Since) })
	waiters = waiters[:min(len(waiters), mostWaiters)]
	for _, wait := range waiters {
		row := stallRow{name: "waits at " + wait.Place(), note: nanos(stall.Length - max(wait.Since, 0)), spans: [][2]int64{{wait.Since, stall.Length}}, style: waits}
		if wait.Since < 0 {
			row.note += ", after " + nanos(-wait.Since)
		}
		rows = append(rows, row)
	}
	if int64(len(waiters)) < stall.Waiters {
		f.caption = append(f.caption, fmt.Sprintf("%d of the %d waiters are shown.", len(waiters), stall.Waiters))
	}

	var names []string
	for _, row := range rows {
		names = append(names, row.name)
	}
	x := valueAxis("time since the lock was taken", []float64{float64(stall.Length)}, units.Nanos, false, 1)
	p := rowPanel(cause.Lock, names, x, func(a area, i int, y float64) {
		row := rows[i]
		paint := row.style.color
		if row.scattered {
			paint = blend(paint, colours.paper, 0.6)
		}
		for _, span := range row.spans {
			a.fill(paint, a.at(float64(span[0]), y-0.3), a.at(float64(span[1]), y+0.3))
		}
		a.write(a.Canvas, row.note, a.at(float64(stall.Length), y).Add(vg.Point{X: 4}), tickSize, a.ink, draw.XLeft)
	})
	p.rightRoom = 90
	f.panels = append(f.panels, p)
	return nil
}
