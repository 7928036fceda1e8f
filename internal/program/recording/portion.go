package recording

import (
	"cmp"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

// A portion is some of a lock's sites, with their shares of its acquisitions and of the wait that its holds cause.
type portion struct {
	sites              []*Site
	acquisitions, wait float64
}

func (l *Lock) portion(in func(*Site, recfile.Section) bool) (p portion) {
	var all int64
	for _, site := range l.Sites {
		all += ownWait(site.recorded)
	}
	for _, site := range l.Sites {
		if in(site, *cmp.Or(site.recorded.Section, new(recfile.Section))) {
			p.sites = append(p.sites, site)
			p.acquisitions += float64(site.Acquisitions) / float64(max(l.acquisitions(), 1))
			p.wait += float64(ownWait(site.recorded)) / float64(max(all, 1))
		}
	}
	return p
}

func (p portion) typicalHold() float64 {
	var holds []recfile.Histogram
	for _, site := range p.sites {
		holds = append(holds, site.recorded.Holds)
	}
	return pool(holds...).quantile(0.5)
}

// places names the first few sites.
func (p portion) places() string {
	var places []string
	for _, site := range p.sites {
		places = append(places, site.Position)
	}
	return units.ListFirst(places, 3)
}

// almost words a share without rounding it up to the whole.
func almost(share float64) string {
	const rounding = 1e-9
	if share > 0.995 && share < 1-rounding {
		return "over 99%"
	}
	return percent(share)
}
