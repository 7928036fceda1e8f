package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// An Act is what a holder did at one line while others waited for it.
type Act struct {
	State recfile.State `json:"state"`
	// Share is of the wait for its holds. What the shares of a holder leave is not known.
	Share    float64 `json:"share"`
	Function string  `json:"function"`
	Position string  `json:"position"`
	What     string  `json:"what"`

	frame recfile.Frame
}

// joinActs has one act for each state and line, the longest first.
func joinActs(acts []recfile.Act) (all []recfile.Act) {
	for _, act := range acts {
		at := slices.IndexFunc(all, func(other recfile.Act) bool { return other.State == act.State && other.Frame == act.Frame })
		if at < 0 {
			all = append(all, act)
			continue
		}
		all[at].Time, all[at].Unserved = all[at].Time+act.Time, all[at].Unserved+act.Unserved
	}
	slices.SortStableFunc(all, func(a, b recfile.Act) int { return cmp.Compare(b.Time, a.Time) })
	return all
}

// ownWait is the wait of others while a site held its lock and did not itself wait for one.
func ownWait(s recfile.Site) int64 { return max(s.Caused+s.Preempted-s.PassedOn, 0) }

// doingOf leaves out the acts that are too small to tell from the error of sampling.
func doingOf(s recfile.Site) (acts []Act) {
	const leastShare = 0.005
	for _, a := range s.Doing {
		if share := min(float64(a.Time)/float64(max(ownWait(s), 1)), 1); share >= leastShare {
			acts = append(acts, Act{a.State, share, a.Function, a.Position(), a.What, a.Frame})
		}
	}
	return acts
}

// timeIn is the wait of others while a site's holders were in some states.
func timeIn(s recfile.Site, states ...recfile.State) (wait int64) {
	for _, a := range s.Doing {
		if slices.Contains(states, a.State) {
			wait += a.Time
		}
	}
	return wait
}

var blockingStates = []recfile.State{recfile.IO, recfile.Sleep, recfile.Channel}

// mainAct returns the longest act of the state in which a site's holders spent most time, and that state's share.
func (s *Site) mainAct() (act Act, share float64) {
	for _, a := range doingOf(s.recorded) {
		if own := min(float64(timeIn(s.recorded, a.State))/float64(ownWait(s.recorded)), 1); own > share {
			act, share = a, own
		}
	}
	return act, share
}

// describeDoing is a sentence with a space before it, or is empty if little is known.
func (s *Site) describeDoing() string {
	const leastShare, mostOfState = 0.25, 0.8
	act, share := s.mainAct()
	if share < leastShare {
		return ""
	}
	if act.State == recfile.CPU && act.Position == s.Position && act.Share >= mostOfState*share {
		return " While others waited, no sample found it at a line of its section. The system may have taken its thread away."
	}
	place := act.Position
	if !strings.HasPrefix(act.Function+".", s.Function+".") {
		place += " (" + act.Function + ")"
	}
	if act.Share >= mostOfState*share {
		return fmt.Sprintf(" While others waited, %s of its holds was %s, at %s.", percent(act.Share), act.What, place)
	}
	if act.State == recfile.CPU {
		return fmt.Sprintf(" While others waited, %s of its holds was computing, most of all at %s.", percent(share), place)
	}
	what := map[recfile.State]string{recfile.IO: "I/O", recfile.Channel: "waiting on channels", recfile.GC: "the garbage collector's"}[act.State]
	return fmt.Sprintf(" While others waited, %s of its holds was %s. The largest part, %s, was %s at %s.",
		percent(share), cmp.Or(what, act.What), percent(act.Share), act.What, place)
}
