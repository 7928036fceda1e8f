package hazards

import (
	"cmp"
	"slices"
)

// An Arrow says that one lock was held while another was taken at a Position. Both are one lock for an order among its instances.
type Arrow struct {
	From, To, Position string
	InHazard           bool
}

// Arrows returns the order graph for a picture of at most some locks, and how many of the main module's orders that leaves out.
// The hazards come first, then the orders that touch their locks, and then the rest that touch the main module's.
func (r *Report) Arrows(mostLocks int) (arrows []Arrow, leftOut int) {
	var all []Arrow
	guilty := map[string]bool{}
	for _, h := range r.Hazards {
		for _, s := range h.Steps {
			if s.Held != "" && s.Lock != "" {
				all, guilty[s.Held] = append(all, Arrow{s.Held, s.Lock, s.Position, true}), true
			}
		}
	}
	var others []Arrow
	for pair, edges := range r.graph.pairs {
		if !r.foreign[pair[0]] || !r.foreign[pair[1]] {
			others = append(others, Arrow{pair[0], pair[1], edges[0].takes.Stack[0].Position(), false})
		}
	}
	interest := func(a Arrow) int {
		return 2*(count(guilty[a.From])+count(guilty[a.To])) + 3*count(!r.foreign[a.From] && !r.foreign[a.To])
	}
	slices.SortFunc(others, func(a, b Arrow) int {
		return cmp.Or(interest(b)-interest(a), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	drawn, pairs := map[string]bool{}, map[[2]string]bool{}
	for _, a := range append(all, others...) {
		pair, more := [2]string{a.From, a.To}, count(!drawn[a.From])+count(!drawn[a.To] && a.To != a.From)
		switch {
		case pairs[pair]:
		case len(drawn)+more > mostLocks:
			leftOut++
		default:
			arrows, drawn[a.From], drawn[a.To] = append(arrows, a), true, true
		}
		pairs[pair] = true
	}
	return arrows, leftOut
}
