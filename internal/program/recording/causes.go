package recording

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/results"
)

// A Holder is a line that takes a lock.
type Holder struct {
	Lock     string `json:"lock"`
	Function string `json:"function"`
	Position string `json:"position"`
}

func (h Holder) String() string { return h.Position + " (" + h.Function + ")" }

// A Cause is a line with all the wait that goes back to its holds, for its own lock or for others.
type Cause struct {
	Holder
	Wait int64 `json:"wait_ns"`
	// Chains are the parts of that which came by way of other locks, the greatest first.
	Chains []Chain `json:"chains,omitempty"`
	// Doing is what it did while others waited, the greatest share first.
	Doing []Act `json:"doing,omitempty"`

	lock *Lock // nil, like site, if that was not recorded
	site *Site
}

// A Chain is wait for the lock of its first holder. Each holder waited for the next, and the last for the cause.
type Chain struct {
	Wait    int64    `json:"wait_ns"`
	Through []Holder `json:"through"`
}

func (l *Lock) holder(s *Site) Holder { return Holder{l.Name, s.Function, s.Position} }

// causesOf passes blame on, and returns what is then no line's.
func causesOf(locks []*Lock) (causes []*Cause, scheduler int64) {
	causes = []*Cause{}
	byHolder := map[Holder]*Cause{}
	charge := func(h Holder, wait int64) *Cause {
		if byHolder[h] == nil {
			byHolder[h] = &Cause{Holder: h}
			causes = append(causes, byHolder[h])
		}
		byHolder[h].Wait += wait
		return byHolder[h]
	}
	for _, l := range locks {
		scheduler += l.SchedulerWait
		for _, site := range l.Sites {
			cause := charge(l.holder(site), max(site.Caused-site.recorded.PassedOn, 0))
			if cause.site == nil {
				cause.lock, cause.site, cause.Doing = l, site, doingOf(site.recorded)
			}
			unexplained := site.recorded.PassedOn
			for _, chain := range site.recorded.Chains {
				through := []Holder{l.holder(site)}
				for _, link := range chain.Through {
					through = append(through, Holder{link.Lock, link.Function, link.Position()})
				}
				charge(through[len(through)-1], chain.Wait).add(Chain{chain.Wait, through[:len(through)-1]})
				unexplained -= chain.Wait
			}
			scheduler += max(unexplained, 0)
		}
	}
	causes = slices.DeleteFunc(causes, func(c *Cause) bool { return c.Wait == 0 && len(c.Doing) == 0 })
	slices.SortStableFunc(causes, func(a, b *Cause) int { return cmp.Compare(b.Wait, a.Wait) })
	return causes, scheduler
}

func (c *Cause) add(chain Chain) {
	at := slices.IndexFunc(c.Chains, func(other Chain) bool { return slices.Equal(other.Through, chain.Through) })
	if at < 0 {
		c.Chains = append(c.Chains, chain)
	} else {
		c.Chains[at].Wait += chain.Wait
	}
	slices.SortStableFunc(c.Chains, func(a, b Chain) int { return cmp.Compare(b.Wait, a.Wait) })
}

// rootOf returns the greatest chain that begins at a holder, or no cause.
func (s *Summary) rootOf(h Holder) (root *Cause, greatest Chain) {
	for _, cause := range s.Causes {
		for _, chain := range cause.Chains {
			if len(chain.Through) > 0 && chain.Through[0] == h && chain.Wait > greatest.Wait {
				root, greatest = cause, chain
			}
		}
	}
	return root, greatest
}

// An OtherWait is a line at which goroutines waited, and not in a queue for a lock. It blames nobody: an idle worker waits too.
type OtherWait struct {
	Kind     string `json:"kind"` // channel, cond, waitgroup or trylock
	Function string `json:"function"`
	Position string `json:"position"`
	Wait     int64  `json:"wait_ns"`
}

// otherWaitsOf has the longest first.
func otherWaitsOf(file *recfile.File) []OtherWait {
	recorded := slices.Clone(file.OtherWaits)
	for _, lock := range file.Locks {
		for _, site := range lock.Sites {
			if site.Polled > 0 {
				recorded = append(recorded, recfile.OtherWait{Kind: "trylock", Frame: site.Frame, Wait: site.Polled})
			}
		}
	}
	waits := []OtherWait{}
	for _, alike := range results.GroupBy(recorded, func(w recfile.OtherWait) string { return fmt.Sprint(w.Kind, w.File, w.Line) }) {
		wait := OtherWait{Kind: alike[0].Kind, Function: alike[0].Function, Position: alike[0].Position()}
		for _, part := range alike {
			wait.Wait += part.Wait
		}
		waits = append(waits, wait)
	}
	slices.SortStableFunc(waits, func(a, b OtherWait) int { return cmp.Compare(b.Wait, a.Wait) })
	return waits
}
