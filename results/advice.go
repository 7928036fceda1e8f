package results

import (
	"slices"

	"github.com/lockbench/lockbench/internal/subjects"
)

// Advice is what a trial of other locks in a user's benchmarks comes to: its [Decision], as a summary prints it.
type Advice struct {
	// Impl is the lock to adopt, or "" if there is none.
	Impl string `json:"impl"`
	// Ratio is its throughput against the original's: the geometric mean over all scenarios.
	Ratio float64 `json:"ratio,omitempty"`
	Text  string  `json:"text"`
}

// compareWithOriginals sets each swapped cell's ratio, and the advice.
func (s *Summary) compareWithOriginals() {
	if !subjects.AnyCandidate(s.Cells) {
		return
	}
	judgedApart := func(c *CellSummary) bool { return !subjects.Of(c).JudgedWhole }
	benchmarks := slices.DeleteFunc(slices.Clone(s.Cells), judgedApart)
	for _, r := range Rankings(benchmarks) {
		original, measured := r.Find(Original)
		for _, p := range r.Places {
			if measured && subjects.Of(p).Candidate {
				p.VsOriginal = new(r.Advantage(p, original))
			}
		}
	}
	d := s.Decide(benchmarks)[0]
	s.Advice = &Advice{Text: d.String()}
	if lead := d.verdict.Lead; lead != nil && lead.Other.Name == Original {
		s.Advice.Impl, s.Advice.Ratio = d.Impl, lead.Advantage()
	}
}
