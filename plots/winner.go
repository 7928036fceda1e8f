package plots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// winnerAxes prefers read ratio and hold, and otherwise takes what was swept.
func (s *source) winnerAxes() (x, y string, err error) {
	varying := results.Varying(results.CellsOf(s.cells))
	swept := slices.DeleteFunc(slices.Concat([]string{"read-ratio", "hold"}, varying, []string{"procs"}), func(d string) bool {
		return !slices.Contains(varying, d) || d == "workload" || d == "machine"
	})
	if at := slices.Index(swept, "procs"); at >= 0 && at < len(swept)-1 {
		swept = slices.Delete(swept, at, at+1) // the last resort
	}
	other := func(taken string) string {
		if at := slices.IndexFunc(swept, func(d string) bool { return d != taken }); at >= 0 {
			return swept[at]
		}
		return ""
	}
	x = cmp.Or(s.X, other(s.Y))
	y = cmp.Or(s.Y, other(x))
	switch {
	case x == "" || y == "":
		return x, y, s.unsupported("a winner map needs two swept parameters", s.twoSweeps()...)
	case x == y:
		return x, y, fmt.Errorf("--x and --y are both %s; name two different parameters", x)
	case x == "stripes" || y == "stripes":
		return x, y, errors.New("stripes belongs to an implementation, which competes in every square; name a workload parameter")
	}
	return x, y, cmp.Or(s.checkSwept(x), s.checkSwept(y))
}

// twoSweeps returns flags that sweep two parameters of the run's kind of workload.
func (s *source) twoSweeps() []string {
	has := slices.DeleteFunc([]string{"read-ratio", "hold", "procs", "procs"}, func(d string) bool { return s.example().Value(d) == "" })
	return slices.Concat(sweepFlags[has[0]], sweepFlags[has[1]])
}

// A square is what one place on the map says.
type square struct {
	x, y   float64
	lines  []string
	winner *style // nil for a tie
}

func (s *source) describeSquare(ranking results.Ranking) (sq square) {
	leaders, rest := ranking.Leaders()
	names := results.Names(leaders)
	for i, leader := range leaders {
		if leader.Starved {
			names[i] += " (starves)"
		}
	}
	switch {
	case len(leaders) == 0:
		sq.lines = []string{"no contest"}
	case len(leaders) > 3:
		sq.lines = []string{fmt.Sprintf("tie of %d", len(leaders)), names[0], names[1], fmt.Sprintf("and %d more", len(leaders)-2)}
	case len(leaders) > 1:
		sq.lines = append([]string{"tie"}, names...)
	case len(rest) == 0:
		sq.lines = []string{names[0], "alone"}
	case rest[0].OpsPerSec.Median == 0:
		sq.winner = new(s.palette.style(leaders[0].Impl))
		sq.lines = []string{names[0], "the rest", "finished nothing"}
	default:
		sq.winner = new(s.palette.style(leaders[0].Impl))
		sq.lines = []string{names[0], units.Times(ranking.Advantage(leaders[0], rest[0])) + " over", rest[0].Impl}
	}
	return sq
}

func winnerFigure(s *source) (*Figure, error) {
	x, y, err := s.winnerAxes()
	if err != nil {
		return nil, err
	}
	s.narrow(func(c *results.CellSummary) bool { return c.Value(x) != "" && c.Value(y) != "" })
	if len(distinct(s.cells, implOf)) < 2 {
		return nil, s.unsupported("a winner needs at least two implementations", s.twoSweeps()...)
	}
	f := &Figure{subject: "Which is fastest, by " + axisTitle(x) + " and " + axisTitle(y), caption: []string{
		"Each square names the winner and its lead over the runner-up. A grey square is a tie: the data cannot separate those named.",
	}}
	if slices.ContainsFunc(s.cells, func(c *results.CellSummary) bool { return c.Load != nil }) {
		f.caption = append(f.caption, "In an open loop the lowest p99 latency wins.")
	}
	contests, contestOf := standings(s.summary, s.cells), map[string]results.Ranking{}
	for _, contest := range contests {
		contestOf[contest.Cell().Scenario()] = contest
	}
	f.finding = s.describeContests(contests)
	s.lightWinners(contests)
	const size = 8
	ruler := typesetter{format: "svg"}
	for _, facet := range facets(s.cells, x, y) {
		xs, ys := axisValues(facet.cells, x), axisValues(facet.cells, y)
		if len(xs) == 0 || len(ys) == 0 {
			continue
		}
		var squares []square
		width := vg.Length(60)
		for _, scenario := range distinct(facet.cells, func(c *results.CellSummary) string { return c.Scenario() }) {
			sq, cell := s.describeSquare(contestOf[scenario]), contestOf[scenario].Cell()
			sq.x, sq.y = float64(slices.Index(xs, cell.Value(x))), float64(slices.Index(ys, cell.Value(y)))
			squares = append(squares, sq)
			for _, line := range sq.lines {
				width = max(width, min(ruler.width(line, size)+12, 130))
			}
		}
		f.panels = append(f.panels, panel{
			title: facet.title, x: namedAxis(axisTitle(x), axisLabels(facet, x, xs)), y: namedAxis(axisTitle(y), axisLabels(facet, y, ys)),
			width: width * vg.Length(len(xs)), height: 64 * vg.Length(len(ys)),
			data: func(a area) {
				for _, sq := range squares {
					sq.draw(a, size)
				}
			},
		})
	}
	return f, nil
}

// lightWinners gives a colour to each that wins a square, unless the user chose.
func (s *source) lightWinners(contests []results.Ranking) {
	var winners []string
	for _, ranking := range contests {
		leaders, _ := ranking.Leaders()
		if len(leaders) == 1 && !slices.Contains(winners, leaders[0].Impl) && (s.highlighted == nil || s.highlighted(leaders[0].Cell)) {
			winners = append(winners, leaders[0].Impl)
		}
	}
	s.palette.light(winners, "")
}

// axisLabels also marks the values of GOMAXPROCS that are oversubscribed.
func axisLabels(facet facet, dimension string, values []string) []string {
	labels := tickLabels(dimension, values)
	for i, value := range values {
		if facet.oversubscribedAt(dimension, value) {
			labels[i] += " (oversub.)"
		}
	}
	return labels
}

func (sq square) draw(a area, size vg.Length) {
	inset := vg.Point{X: 1, Y: 1}
	low, high, paint := a.at(sq.x-0.5, sq.y-0.5).Add(inset), a.at(sq.x+0.5, sq.y+0.5).Sub(inset), a.shade
	at := a.at(sq.x, sq.y)
	at.Y += leading(size) * vg.Length(len(sq.lines)-1) / 2
	if sq.winner != nil {
		paint = blend(sq.winner.color, a.paper, 0.72)
	}
	a.fill(paint, low, high)
	if sq.winner != nil {
		a.StrokeLines(sq.winner.thinLine(), []vg.Point{low, {X: high.X, Y: low.Y}, high, {X: low.X, Y: high.Y}, low})
		at.Y += leading(size) / 2
		sq.winner.mark(a.Canvas, at, markerRadius)
		at.Y -= leading(size)
	}
	for i, line := range sq.lines {
		ink := a.muted
		if i == 0 {
			ink = a.ink
		}
		a.write(a.Canvas, a.shorten(line, size, high.X-low.X-4), at, size, ink, draw.XCenter)
		at.Y -= leading(size)
	}
}
