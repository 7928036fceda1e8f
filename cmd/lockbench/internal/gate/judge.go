package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// Settings say how long a gate measures, and what it records.
type Settings struct {
	Budget     time.Duration // 0 leaves it to the size of the plan
	MostTrials int           // of one cell on one side
	Seed       int64
	Command    []string
	Files      Files
}

// Files say where a gate writes.
type Files struct {
	New, Base string // result files; there is none of a baseline
	Profiles  string // a folder, which is made only if a benchmark is slower
}

// A measurement is what a gate has found so far.
type measurement struct {
	comparison    *ci.Comparison
	base, changed *results.Run
	saved         []string // the files that were begun, even if there was an error
}

// Judge measures the sides, saves their trials, and returns the verdicts. The caller has claimed the machine.
func (g Gate) Judge(ctx context.Context, s *Sides, settings Settings) (*ci.Comparison, error) {
	plan := s.Plan
	plan.Trials = 0 // each cell gets as many as its verdict takes
	header := runner.NewHeader(plan, settings.Seed, settings.Command)
	header.Shard = s.shard
	judge := ci.Gate{Policy: s.policy, Budget: settings.Budget, MostTrials: settings.MostTrials}
	warnings := judge.Prepare(header, s.baseline == nil)
	g.Printer.Warn(warnings...)
	trialDone, stopProgress := g.Printer.StartProgress(s.announce(judge.Budget))
	judge.Progress = trialDone
	measure := s.measureInPairs
	if s.baseline != nil {
		measure = s.measureAlone
	}
	m, err := measure(ctx, judge, header, settings.Files)
	stopProgress()
	if err == nil {
		m.comparison, err = g.explain(ctx, s, m, settings.Files)
	}
	if len(m.saved) > 0 {
		g.Printer.Sayf("Trials: %s", strings.Join(m.saved, " "))
	}
	return m.comparison, err
}

func (s *Sides) measureAlone(
	ctx context.Context, judge ci.Gate, header results.Header, files Files,
) (m measurement, err error) {
	if s.baseline.Host.SameHardware(header.Host) {
		header.Calibration = s.baseline.Calibration // so that both sides do the same work
	}
	changed, err := s.changed.begin(files.New, header)
	if err != nil {
		return m, err
	}
	m = measurement{base: s.baseline, changed: changed.Out.Run, saved: []string{files.New}}
	m.comparison, err = judge.Stored(ctx, s.baseline, changed)
	return m, errors.Join(err, changed.Out.Close())
}

func (s *Sides) measureInPairs(
	ctx context.Context, judge ci.Gate, header results.Header, files Files,
) (m measurement, err error) {
	header.Pairing = fmt.Sprintf("%016x", rand.Uint64())
	baseHeader := header
	baseHeader.Plan.Cells = s.baseCells
	base, err := s.base.begin(files.Base, baseHeader)
	if err != nil {
		return m, err
	}
	changed, err := s.changed.begin(files.New, header)
	if err != nil {
		return measurement{saved: []string{files.Base}}, errors.Join(err, base.Out.Close())
	}
	m = measurement{base: base.Out.Run, changed: changed.Out.Run, saved: []string{files.Base, files.New}}
	m.comparison, err = judge.Interleaved(ctx, base, changed)
	return m, errors.Join(err, base.Out.Close(), changed.Out.Close())
}

// begin starts the side's result file.
func (s side) begin(path string, header results.Header) (ci.Side, error) {
	header.Build = s.binary.Build
	header.Build.Commit = cmp.Or(s.commit, header.Build.Commit)
	out, err := results.NewWriter(path, &results.Run{Header: header})
	return ci.Side{Binary: s.binary, Out: out}, err
}
