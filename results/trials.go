package results

import (
	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/schema"
)

// Original is the Impl of a Go benchmark that runs as it was written.
const Original = schema.Original

// A Pace is how the trials of one Go benchmark run at one GOMAXPROCS. It is found once, for all sides.
type Pace = schema.Pace

// A BenchmarkMeasure is what only a trial of a Go benchmark has.
type BenchmarkMeasure = schema.BenchmarkMeasure

// A Cell is one implementation with one full set of parameters.
type Cell = schema.Cell

// Implied returns the value of a parameter that a cell leaves out, or "" if it has none.
func Implied(param string) string { return schema.Implied(param) }

// Varying returns the dimensions that set cells apart. A parameter that merely
// follows from the workload's name is not among them.
func Varying(cells []Cell) []string { return schema.Varying(cells) }

// GroupBy splits items by key, keeping the order in which keys first appear.
func GroupBy[T any](items []T, key func(T) string) [][]T { return schema.GroupBy(items, key) }

// Format is the version of the result file that this release writes. Adding a
// field does not change it; changing what a field means does.
const Format = schema.Format

// A Header is the first line of a result file.
type Header = schema.Header

// An Origin says where, when and by what program trials were measured.
type Origin = schema.Origin

// A Shard is one share of a plan, counted from 1.
type Shard = schema.Shard

// A Build identifies a lockbench binary.
type Build = schema.Build

// A Host is a machine. Facts that its platform does not give are left out.
type Host = schema.Host

// A Calibration is measured once and given to every trial of a run.
type Calibration = schema.Calibration

// A Plan is what a run set out to measure.
type Plan = schema.Plan

// Skipped is a cell whose implementation cannot do what the workload asks.
type Skipped = schema.Skipped

// An SLO bounds a percentile of latency.
type SLO = schema.SLO

// A Status says how a trial, or a cell, ended.
type Status = schema.Status

// The statuses.
const (
	OK        = schema.OK
	Violation = schema.Violation
	Hang      = schema.Hang
	Crash     = schema.Crash
)

// A Trial is one process and one statistical sample: a line of the result file.
type Trial = schema.Trial

// A Loop is one of the harness's ways through an operation. Each costs some
// nanoseconds more than the one before, so only figures of the same one compare.
type Loop = schema.Loop

// The loops. Files of the first release do not say.
const (
	ShortLoop = schema.ShortLoop
	PlainLoop = schema.PlainLoop
	FullLoop  = schema.FullLoop
)

// A Fit says what it takes to put an implementation in the place of one lock.
type Fit = schema.Fit

// The fits. Structures and controls have none.
const (
	DropIn     = schema.DropIn
	SplitByKey = schema.SplitByKey
	Adapted    = schema.Adapted
)

// A BackgroundMeasure is what the goroutines that only compute did in a trial's window.
type BackgroundMeasure = schema.BackgroundMeasure

// A Delay is the mean of a time that a timer ends, which can be far past what was asked.
type Delay = schema.Delay

// A Shortfall says that a window was too short for something that the figures depend on.
type Shortfall = schema.Shortfall

// A Measure is what some workers did in a trial's window.
type Measure = schema.Measure

// A GroupMeasure is the part of one worker group.
type GroupMeasure = schema.GroupMeasure

// A LoadMeasure says how an open loop kept up with its arrivals.
type LoadMeasure = schema.LoadMeasure

// A MachineState is how the machine behaved around one trial.
type MachineState = schema.MachineState

// A Probe is a quick reading of the machine's speed.
type Probe = schema.Probe

// A Level is a range of round trips that counts as one machine state.
type Level = schema.Level

// Levels groups round-trip readings, ignoring zeros. It takes the densest
// range first, so that stray readings cannot bridge two states.
func Levels(readings []float64) []Level { return schema.Levels(readings) }

// Conditions are the machine's states over many trials.
type Conditions = schema.Conditions

// ConditionsOf sums up the machine's states during trials.
func ConditionsOf(trials []Trial) Conditions { return schema.ConditionsOf(trials) }

// A Metric is a figure that each trial gives once.
type Metric = schema.Metric

// The metrics.
var (
	Throughput  = schema.Throughput
	WaitP99     = schema.WaitP99
	LatencyP99  = schema.LatencyP99
	Fairness    = schema.Fairness
	CPUPerOp    = schema.CPUPerOp
	AllocsPerOp = schema.AllocsPerOp
	MaxStall    = schema.MaxStall
)

// A Run is the content of a result file.
type Run = schema.Run

// CellTrials are the trials of one cell, in the order in which they ran.
type CellTrials = schema.CellTrials

// LongestWindow is the most that --duration takes.
const LongestWindow = schema.LongestWindow

// A Distribution is the samples of some histograms, in rising order. Each
// counts in proportion to the operations that it stands for.
type Distribution = hist.Distribution

// ByAccess keeps reads and writes apart.
type ByAccess[T any] = hist.ByAccess[T]

// Every histogram counts nanoseconds up to LongestSample, to three digits.
const LongestSample = hist.LongestSample

// A Histogram is an HDR histogram in the standard compressed encoding, which
// JSON writes in base64, as HDR logs do. An empty one is nil.
type Histogram = hist.Histogram

// NewHDR returns an empty histogram of the shape that result files hold.
func NewHDR() *hdr.Histogram { return hist.NewHDR() }

// An Encoder compresses histograms.
type Encoder = hist.Encoder
