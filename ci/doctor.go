package ci

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/ci/internal/decide"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
)

// A Diagnosis says how far this machine's figures can be trusted.
type Diagnosis struct {
	Host        results.Host        `json:"host"`
	Calibration results.Calibration `json:"calibration"`
	Conditions  results.Conditions  `json:"conditions"`
	Noise       []Noise             `json:"noise"`
	Warnings    []string            `json:"warnings"`
}

// Noise is how much one cell differs from itself.
type Noise struct {
	results.Cell
	Pairs int `json:"pairs"`
	// Spread is the standard deviation of a pair's relative difference, outliers aside.
	Spread float64 `json:"spread"`
	// Detectable is the smallest slowdown that a gate of referenceCells cells
	// would tell from noise four times in five within referenceBudget.
	Detectable float64 `json:"smallest_detectable_change"`
}

const (
	referenceCells  = 8
	referenceBudget = time.Minute
)

// Diagnose runs the header's cells against themselves for about the budget.
func Diagnose(ctx context.Context, self runner.Binary, header results.Header, budget time.Duration, progress runner.Progress) (*Diagnosis, error) {
	const fewest = 4
	bench, cells := runner.NewBench(header), header.Plan.Cells
	defer bench.Close()
	var trials []results.Trial
	start := time.Now()
	for round := 0; round < fewest || time.Since(start) < budget; round++ {
		for i := range 2 * len(cells) {
			trial, err := bench.Trial(ctx, self, cells[i/2], round)
			if err != nil {
				return nil, err
			}
			trials = append(trials, trial)
			progress(&trial, max(0, int(float64(len(trials))*(float64(budget)/float64(time.Since(start))-1))))
		}
	}
	pairsEach := float64(referenceBudget) / float64(time.Since(start)) * float64(len(trials)) / 2 / referenceCells
	d := &Diagnosis{Host: header.Host, Calibration: header.Calibration, Conditions: results.ConditionsOf(trials)}
	d.Warnings = append([]string{}, d.Conditions.Warnings(d.Host)...)
	for c, cell := range cells {
		var sizes []float64
		read := func(t *results.Trial) float64 {
			return metricNamed(results.Throughput.Name).read(t, slowdown(t, t.Machine.StepNS, header.Calibration.StepNS)).Scaled
		}
		for i := 2 * c; i < len(trials); i += 2 * len(cells) {
			sizes = append(sizes, math.Abs(read(&trials[i+1])-read(&trials[i])))
		}
		spread := results.Median(sizes) / distuv.UnitNormal.Quantile(0.75)
		d.Noise = append(d.Noise, Noise{cell, len(sizes), spread, -math.Expm1(-decide.Detectable(spread, pairsEach, decide.ErrorRate/referenceCells))})
	}
	return d, nil
}

// WriteTable prints the diagnosis for a terminal.
func (d *Diagnosis) WriteTable(w io.Writer) error {
	quota, levels := "no quota", []string{}
	if d.Host.Quota > 0 {
		quota = fmt.Sprintf("a quota of %.2f", d.Host.Quota)
	}
	for _, level := range d.Conditions.RoundTrips {
		levels = append(levels, fmt.Sprintf("%s (%.0f%%)", units.Nanos(level.MedianNS), level.Share*100))
	}
	if len(levels) == 0 {
		levels = []string{"unknown: that takes two free CPUs and a fine clock"}
	}
	facts := texttable.Table{Columns: texttable.Columns("machine", d.Host.Hardware())}
	facts.Add("CPUs", fmt.Sprintf("%d usable of %d, %s", d.Host.UsableCPUs, d.Host.CPUs, quota))
	facts.Add("clock", fmt.Sprintf("costs %s to read; resolution %s", units.Nanos(d.Calibration.ClockCostNS), units.Nanos(d.Calibration.ClockTickNS)))
	average, others, steal := fmt.Sprintf("%.2f", d.Host.Load), fmt.Sprintf("%.2f CPUs", d.Conditions.OtherCPU), fmt.Sprintf("%.2f CPUs", d.Conditions.Steal)
	if d.Host.OS == "windows" {
		average = "unknown"
	}
	if d.Conditions.LoadUnknown {
		others, steal = "unknown", "unknown"
	}
	facts.Add("load", fmt.Sprintf("average at the start: %s; other processes since: %s", average, others))
	facts.Add("steal", fmt.Sprintf("%s; throttled %.2f CPUs", steal, d.Conditions.Throttled))
	facts.Add("round trip", strings.Join(levels, ", "))
	noise := texttable.Table{
		Title:   "The same code against itself",
		Columns: texttable.Columns("impl", "workload", ">GOMAXPROCS", ">pairs", ">noise of a pair", ">smallest detectable change"),
	}
	smallest := 0.0
	for _, n := range d.Noise {
		noise.Add(n.Impl, n.Workload, fmt.Sprint(n.Procs), fmt.Sprint(n.Pairs), fmt.Sprintf("%.1f%%", n.Spread*100), fmt.Sprintf("%.1f%%", n.Detectable*100))
		smallest = max(smallest, n.Detectable)
	}
	noise.Notes = []string{fmt.Sprintf("An interleaved gate of %d cells with --budget %.0fs can detect a change of about %.0f%% here. Four times the budget halves that.",
		referenceCells, referenceBudget.Seconds(), math.Ceil(smallest*100))}
	for _, warning := range d.Warnings {
		noise.Notes = append(noise.Notes, "Warning: "+warning)
	}
	_, err := io.WriteString(w, facts.Text()+"\n"+noise.Text())
	return err
}
