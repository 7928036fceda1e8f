package plots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/program/recording"
	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
)

// RecordingKinds returns the kinds of figure that NewOfRecording makes, the default first.
func RecordingKinds() []string { return []string{"caused", "sites", "stall", "order"} }

// NewOfRecording makes a figure of a recording, which the lockbench command opens.
//
// Deprecated: It takes an internal type, so only the lockbench command can use it.
func NewOfRecording(kindName string, summary *recording.Summary, options Options) (*Figure, error) {
	err := kind{name: kindName}.check(options)
	switch {
	case !slices.Contains(RecordingKinds(), kindName):
		return nil, names.Unknown("kind of plot for a recording", kindName, RecordingKinds())
	case err != nil:
		return nil, err
	case len(options.Impls)+len(options.Where)+len(options.Highlight) > 0:
		return nil, errors.New("a recording has no cells to choose from; leave out --impl, --where and --highlight")
	case kindName == "order" && summary.Orders() == nil:
		return nil, errors.New("the order plot is of a file from `lockbench deadlocks`, and this one is from `lockbench record`")
	case kindName == "order":
		return newOrderFigure(summary.Orders(), options), nil
	case summary.Orders() != nil:
		return nil, errors.New("a recording of deadlocks has no times to draw; use --kind order")
	case len(summary.Locks) == 0:
		return nil, errors.New("there is nothing to draw: no recorded lock was taken")
	}
	colours, f := newPalette(nil, options.Dark), new(Figure)
	switch kindName {
	case "caused":
		f.drawCaused(summary, colours)
	case "sites":
		f.drawSites(summary, colours)
	case "stall":
		err = f.drawStall(summary, colours)
	}
	if err != nil {
		return nil, err
	}
	f.finish(options, colours.theme, []string{summary.Provenance()})
	return f, nil
}

func siteNames(sites []*recording.Site) (rows []string) {
	for _, site := range sites {
		rows = append(rows, site.String())
	}
	return rows
}

func (f *Figure) drawCaused(summary *recording.Summary, colours palette) {
	first := summary.Locks[0]
	f.subject, f.finding.text, f.columns = "Wait caused by each place that takes a lock", "No goroutine waited for a lock", 1
	if first.SchedulerWait > first.Sites[0].Caused {
		share := float64(first.SchedulerWait) / float64(first.TotalWait)
		f.finding.text = fmt.Sprintf("%s of the wait for %s is the scheduler's, and no line's", units.Percent(units.Round(share, 2)), first.Name)
	} else if first.TotalWait > 0 {
		share := min(float64(first.Sites[0].Caused)/float64(first.TotalWait), 1)
		f.finding.text = fmt.Sprintf("%s causes %s of the wait for %s", first.Sites[0].Position, units.Percent(units.Round(share, 2)), first.Name)
	}
	var all []float64
	for _, lock := range summary.Leading() {
		all = append(all, float64(lock.Sites[0].Caused))
	}
	for _, lock := range summary.Leading() {
		sites := lock.LeadingSites()
		p := rowPanel(lock.Name, siteNames(sites), valueAxis("wait caused to other goroutines", all, units.Nanos, false, 1), func(a area, row int, y float64) {
			caused := float64(sites[row].Caused)
			a.fill(colours.style("rwmutex").color, a.at(0, y-0.3), a.at(caused, y+0.3))
			a.write(a.Canvas, units.Nanos(caused), a.at(caused, y).Add(vg.Point{X: 4}), tickSize, a.ink, draw.XLeft)
		})
		p.rightRoom = 30
		f.panels = append(f.panels, p)
	}
}

func (f *Figure) drawSites(summary *recording.Summary, colours palette) {
	f.subject, f.columns = "Holds and waits by the place that takes the lock", 2
	f.caption = []string{"A wait of 0 is drawn at the left edge."}
	marks := []string{"p50", "p99", "longest"}
	styles := []style{colours.style("mutex"), colours.style("rwmutex"), colours.style("spin")}
	for i, name := range marks {
		f.legend = append(f.legend, legendEntry{name, styles[i]})
	}
	figures := func(t recording.Times) []*float64 { return []*float64{t.P50, t.P99, t.Max} }
	var all []float64
	longest := 0.0
	for _, lock := range summary.Leading() {
		for _, site := range lock.LeadingSites() {
			if held := site.Hold.Max; held != nil && *held > longest {
				longest, f.finding.text = *held, fmt.Sprintf("The longest of these holds is %s, of %s at %s", units.Nanos(*held), lock.Name, site.Position)
			}
			for _, value := range append(figures(site.Hold), figures(site.Wait)...) {
				all = append(all, *cmp.Or(value, new(0.0)))
			}
		}
	}
	const shortest = 10 // ns
	for _, lock := range summary.Leading() {
		sites := lock.LeadingSites()
		for _, what := range []string{"hold", "wait"} {
			rows := siteNames(sites)
			if what == "wait" {
				rows = make([]string, len(sites))
			}
			p := rowPanel(lock.Name+": "+what, rows, valueAxis(what, all, units.Nanos, true, shortest), func(a area, row int, y float64) {
				times := sites[row].Hold
				if what == "wait" {
					times = sites[row].Wait
				}
				if times.P50 != nil {
					a.guide(a.at(*times.P50, y), a.at(*times.Max, y))
				}
				for i, value := range figures(times) {
					if value != nil {
						styles[i].mark(a.Canvas, a.at(*value, y), markerRadius)
					}
				}
			})
			f.panels = append(f.panels, p)
		}
	}
}

// NewSectionOfRecording reports on a recording, which the lockbench command opens.
//
// Deprecated: It takes an internal type, so only the lockbench command can use it.
func NewSectionOfRecording(title string, summary *recording.Summary) (Section, error) {
	if report := summary.Orders(); report != nil {
		return sectionOfOrders(title, report), nil
	}
	s := Section{Title: title, Tables: summary.Tables(), Remarks: append(summary.Remarks(), summary.Provenance()), listings: summary.Listings()}
	for _, finding := range summary.Findings {
		s.Findings = append(s.Findings, finding.Sentence())
	}
	if len(summary.Locks) == 0 {
		return s, nil
	}
	for _, kind := range []string{"stall", "caused", "sites"} {
		figure, err := NewOfRecording(kind, summary, Options{})
		if err == nil {
			s.Figures = append(s.Figures, figure)
		} else if !errors.Is(err, errNoStall) {
			return s, err
		}
	}
	return s, nil
}
