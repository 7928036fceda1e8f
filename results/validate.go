package results

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// plausible bounds the real numbers in a file, so that nothing derived from them overflows.
func plausible(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 && (v < 1e-6 || v > 1e15) })
}

func (h *Header) validate() error {
	if h.Plan.Trials < 0 || h.Plan.Duration <= 0 || h.Plan.Warmup < 0 || h.Plan.Sample < 0 {
		return errors.New("its plan has an impossible count or duration")
	}
	if slo := h.Plan.SLO; slo != nil && (slo.Percentile <= 0 || slo.Percentile >= 100 || slo.Latency <= 0) {
		return errors.New("its plan has an impossible SLO")
	}
	for _, origin := range append([]Origin{h.Origin}, h.Merged...) {
		if c := origin.Calibration; c.StepNS == 0 || !plausible(c.StepNS, c.ClockCostNS, c.ClockTickNS) {
			return errors.New("its calibration is impossible")
		}
		const mostShards = 1 << 16
		if s := origin.Shard; s.Index < 0 || s.Index > s.Count || s.Count > mostShards {
			return errors.New("its shard number is impossible")
		}
	}
	for _, cell := range h.Plan.Cells {
		if err := cell.validate(); err != nil {
			return err
		}
	}
	return nil
}

func (c Cell) validate() error {
	if c.Impl == "" || c.Procs < 1 || c.Workers < 1 {
		return errors.New("a cell lacks its impl, procs or workers")
	}
	return nil
}

func (t *Trial) validate(sources int) error {
	before, after := t.Machine.Before, t.Machine.After
	switch {
	case !slices.Contains([]Status{OK, Violation, Hang, Crash}, t.Status):
		return fmt.Errorf("its status %q is not ok, violation, hang or crash", t.Status)
	case t.Source < 0 || t.Source >= sources:
		return errors.New("it comes from a run that the header does not list")
	case t.Status == OK && t.Window <= 0:
		return errors.New("its window is not positive")
	case t.Round < 0 || t.CPU < 0 || t.MaxStall < 0 || t.Machine.Span < 0, math.Abs(t.EdgeOps) > 1e15,
		!plausible(before.RoundTripNS, before.StepNS, after.RoundTripNS, after.StepNS, t.Machine.StepNS),
		t.WaitP99 != nil && !plausible(*t.WaitP99), t.LatencyP99 != nil && !plausible(*t.LatencyP99):
		return errors.New("it holds a negative or impossible figure")
	case t.Benchmark != nil && !t.Benchmark.plausible():
		return errors.New("its benchmark has an impossible pace or metric")
	}
	return t.Cell.validate()
}

func (m *BenchmarkMeasure) plausible() bool {
	for _, value := range m.Metrics {
		if math.Abs(value) > 1e100 {
			return false
		}
	}
	return (m.LockWait == nil || *m.LockWait >= 0) && m.Iterations > 0 && m.Warmup >= 0 && m.Span >= 0 && m.TimedSetUp >= 0 && m.NSPerOp >= 0
}
