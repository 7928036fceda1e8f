package ci

// A layoutPlan chooses the layout of each of one cell's turns. A link takes longer than a pair, so a
// cell goes round the first few while it looks the same. Cells of one binary share the layouts that they have in common.
type layoutPlan struct {
	highest   int
	onHighest int // turns
	turns     int
}

const (
	// usualLayouts are enough to pass on, where they agree.
	usualLayouts = 4
	// eachOnce layouts can find a change and confirm it. A cell that is still open then is noisy, and uses each further one more often.
	eachOnce = 32
)

func (p *layoutPlan) next(fresh bool) int {
	p.turns++
	switch {
	case !fresh && p.highest >= usualLayouts:
		return 1 + p.turns%p.highest
	case p.onHighest > p.highest/eachOnce || p.highest == 0:
		p.highest, p.onHighest = p.highest+1, 0
	}
	p.onHighest++
	return p.highest
}
