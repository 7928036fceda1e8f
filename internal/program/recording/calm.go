package recording

import (
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
)

// calm is the finding when no lock is costly. It says what it covers.
func (s *Summary) calm() Finding {
	var acquisitions uint64
	var wait int64
	goroutines, timed := 0.0, false
	for _, l := range s.Locks {
		acquisitions, wait, goroutines = acquisitions+l.acquisitions(), wait+l.TotalWait, max(goroutines, l.activity.Goroutines)
		timed = timed || l.Hold.Read.P50 != nil || l.Hold.Write.P50 != nil
	}
	figures := fmt.Sprintf("%s acquisitions waited for %s in all, in %s", units.Count(float64(acquisitions)), nanos(wait), nanos(s.Elapsed))
	tooLittle := func(text string) Finding { return Finding{Kind: "too-little", Text: text + s.describeOtherWaits()} }
	uncontended := func(text string) Finding {
		return Finding{Kind: "uncontended", Fix: NoFix, Text: text + s.describeOtherWaits()}
	}
	switch {
	case !s.Complete && s.Elapsed < int64(time.Second) && acquisitions < fewestToJudge:
		return tooLittle("The program ended too soon, and too abruptly, to leave a recording to judge by.")
	case !s.hasCounts():
		return uncontended(fmt.Sprintf("Goroutines slept for %s in all, in %s, for %s. That does not cover spinning, TryLock or a wait that never ended, or say how much the locks were used.",
			nanos(wait), nanos(s.Elapsed), s.coverage()))
	case acquisitions > 0 && !timed:
		return tooLittle("No hold could be timed, so nothing is known of contention.")
	case acquisitions == 0 && len(s.Only) > 0:
		return tooLittle("No line was seen to take " + s.coverage() + ". Record without --lock to see every lock.")
	case acquisitions == 0:
		f := tooLittle("No recorded lock was taken. Record the program under its real load.")
		f.Next = s.command("list", "--locks")
		return f
	case acquisitions < fewestToJudge:
		return tooLittle("No lock was contended, but that is too little use to judge by: " + figures + ". Record the program under its real load.")
	case len(s.Skipped) > 0 || len(s.Only) > 0 || s.Method == "":
		return uncontended("No recorded lock is contended: " + figures + ". Nothing is known of those that were not recorded.")
	}
	text := "No lock is contended: over all locks, " + figures + ". That covers " + s.coverage() + "."
	switch {
	case s.describeOtherWaits() != "":
		return uncontended(text)
	case goroutines < 1.5 || s.Procs == 1:
		return uncontended(text + " Leave the locks as they are, if your real load also has only one goroutine at work at a time.")
	}
	return uncontended(text + " Leave the locks as they are.")
}

// hasCounts reports whether acquisitions were counted, and holds timed.
func (s *Summary) hasCounts() bool { return s.Method == "" || s.Method == recfile.EveryHold }

func (s *Summary) coverage() string {
	if len(s.Only) > 0 {
		return units.List(s.Only)
	}
	return "every sync.Mutex and sync.RWMutex in the process"
}

// describeOtherWaits is empty unless some are long. A wait for a WaitGroup only says that others were at work.
func (s *Summary) describeOtherWaits() string {
	for _, w := range s.listedOtherWaits() {
		if what := map[string]string{"channel": "on a channel", "cond": "in Cond.Wait", "trylock": "between calls of TryLock"}[w.Kind]; what != "" {
			return fmt.Sprintf(" Goroutines did wait %s %s, at %s (%s). That may be idleness, or a queue of the program's own.", nanos(w.Wait), what, w.Position, w.Function)
		}
	}
	return ""
}

// listedOtherWaits are those that take a good part of one goroutine's time. Most programs have one that waits for all the others.
func (s *Summary) listedOtherWaits() []OtherWait {
	const most, leastShare, overOneGoroutine = 5, 0.1, 1.5
	listed := slices.DeleteFunc(slices.Clone(s.OtherWaits), func(w OtherWait) bool {
		share := float64(w.Wait) / float64(s.Elapsed)
		return w.Wait < int64(longWait) || share < leastShare || w.Kind == "waitgroup" && share < overOneGoroutine
	})
	return listed[:min(len(listed), most)]
}
