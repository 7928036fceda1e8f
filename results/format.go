// Package results is what was measured: the result file, its summaries and statistics, and their exports.
//
// In the flow (subject → plan → trials → result file → decision → table, plot or report) it is the file,
// which package runner writes, the decision on which lock to use, and the tables. Measuring and reporting meet
// only here.
package results

import "time"

// Format is the version of the result file that this release writes. Adding a
// field does not change it; changing what a field means does.
const Format = 1

// A Header is the first line of a result file.
type Header struct {
	Format int  `json:"format"`
	Plan   Plan `json:"plan"`
	Origin
	// Pairing is the same in the two files of one interleaved comparison, whose
	// trials of one cell and round ran back to back.
	Pairing string `json:"pairing,omitempty"`
	// Merged lists the runs that were joined into this file.
	Merged []Origin `json:"merged,omitempty"`
	// Explained has the benchmarks that a gate found slower and then profiled, in the file of its new side.
	Explained []Explained `json:"explained,omitempty"`
}

// An Origin says where, when and by what program trials were measured.
type Origin struct {
	Started     time.Time   `json:"started"`
	Command     []string    `json:"command"`
	Seed        int64       `json:"seed"`
	Host        Host        `json:"host"`
	Build       Build       `json:"build"`
	Calibration Calibration `json:"calibration"`
	Shard       Shard       `json:"shard,omitzero"`
}

// A Shard is one share of a plan, counted from 1.
type Shard struct {
	Index int    `json:"index"`
	Count int    `json:"count"`
	Plan  string `json:"plan"` // a digest of the whole plan
}

// A Build identifies a lockbench binary.
type Build struct {
	Version   string `json:"version"`
	Commit    string `json:"commit,omitempty"`
	GoVersion string `json:"go_version"`
	Race      bool   `json:"race,omitempty"`
	// Harness numbers the changes of the worker loop, each of which can move
	// an operation's cost by a few nanoseconds. The first is 0.
	Harness int `json:"harness,omitempty"`
}

// A Host is a machine. Facts that its platform does not give are left out.
type Host struct {
	Name           string  `json:"name,omitempty"`
	OS             string  `json:"os,omitempty"`
	Arch           string  `json:"arch,omitempty"`
	Platform       string  `json:"platform,omitempty"`
	Kernel         string  `json:"kernel,omitempty"`
	Virtualization string  `json:"virtualization,omitempty"`
	CPU            string  `json:"cpu,omitempty"`
	CPUID          string  `json:"cpu_id,omitempty"` // family or vendor, and model: clouds give many CPUs one name
	CPUs           int     `json:"cpus,omitempty"`
	UsableCPUs     int     `json:"usable_cpus,omitempty"`  // after affinity and quota
	AllowedCPUs    int     `json:"allowed_cpus,omitempty"` // by affinity, if not all; load is read on these alone
	Quota          float64 `json:"quota_cpus,omitempty"`
	MemoryBytes    uint64  `json:"memory_bytes,omitempty"`
	Load           float64 `json:"load,omitempty"`
}

// A Calibration is measured once and given to every trial of a run.
type Calibration struct {
	StepNS      float64 `json:"step_ns"`       // one step of hold or think work
	ClockCostNS float64 `json:"clock_cost_ns"` // one reading of the clock
	ClockTickNS float64 `json:"clock_tick_ns"` // the clock's smallest step
}

// A Plan is what a run set out to measure.
type Plan struct {
	Cells   []Cell    `json:"cells"`
	Skipped []Skipped `json:"skipped,omitempty"`
	// Trials is the number for each cell, or 0 if the run decided as it went.
	Trials   int           `json:"trials"`
	Duration time.Duration `json:"duration_ns"`
	Warmup   time.Duration `json:"warmup_ns"`
	Sample   int           `json:"sample"` // time one operation in this many; 0 chooses for each scenario
	SLO      *SLO          `json:"slo,omitempty"`
	// Loops has the workloads whose cells would take different loops, and the one that all take.
	Loops map[string]Loop `json:"loops,omitempty"`
	// TrialSpan is the mean time that a trial of Go benchmarks was expected to take, set-up included.
	TrialSpan time.Duration `json:"trial_span_ns,omitempty"`
	// Unchanged has the packages whose test binary and input files are the same on both sides of a gate.
	Unchanged []string `json:"unchanged_packages,omitempty"`
	// Units are those that a gate's benchmarks report, also the ones that it left out.
	Units []string `json:"units,omitempty"`
	// Notes say, a sentence each, what the run does not cover.
	Notes []string `json:"notes,omitempty"`
}

// openEnded plans do not say how many trials there will be, so their files end
// with the line {"end":true}.
func (p Plan) openEnded() bool { return p.Trials == 0 || p.SLO != nil }

// Skipped is a cell whose implementation cannot do what the workload asks.
type Skipped struct {
	Cell
	Reason string `json:"reason"`
}

// An SLO bounds a percentile of latency.
type SLO struct {
	Percentile float64       `json:"percentile"`
	Latency    time.Duration `json:"latency_ns"`
}

// A Status says how a trial, or a cell, ended.
type Status string

// The statuses.
const (
	OK        Status = "ok"
	Violation Status = "violation"
	Hang      Status = "hang"
	Crash     Status = "crash"
)

// A Trial is one process and one statistical sample: a line of the result file.
type Trial struct {
	Cell     Cell      `json:"cell"`
	Round    int       `json:"round"`
	Source   int       `json:"source,omitempty"` // index into Header.Merged
	At       time.Time `json:"at"`
	Status   Status    `json:"status"`
	Evidence string    `json:"evidence,omitempty"`

	Window time.Duration `json:"window_ns"` // what really elapsed
	Sample int           `json:"sample"`
	CPU    time.Duration `json:"cpu_ns"`
	Allocs uint64        `json:"allocs"`
	Measure
	Groups []GroupMeasure `json:"groups,omitempty"`
	States []string       `json:"states,omitempty"` // that an adaptive lock reached

	// Layout numbers the arrangement in which the trial's program was linked. It is 0 for a program as it was built.
	Layout int `json:"layout,omitempty"`

	Fit        Fit                `json:"fit,omitempty"`
	Loop       Loop               `json:"loop,omitempty"`
	Background *BackgroundMeasure `json:"background,omitempty"`
	Delays     []Delay            `json:"delays,omitempty"`
	Benchmark  *BenchmarkMeasure  `json:"benchmark,omitempty"`

	Machine MachineState `json:"machine"`
}

// A Loop is one of the harness's ways through an operation. Each costs some
// nanoseconds more than the one before, so only figures of the same one compare.
type Loop int

// The loops. Files of the first release do not say.
const (
	ShortLoop Loop = iota + 1 // empty writes to one key
	PlainLoop                 // fixed times and uniform keys
	FullLoop                  // any parameters
)

// A Fit says what it takes to put an implementation in the place of one lock.
type Fit string

// The fits. Structures and controls have none.
const (
	DropIn     Fit = "drop-in"
	SplitByKey Fit = "split-by-key" // the data must be split so that each key is guarded apart
	Adapted    Fit = "adapted"      // callers must retry their sections, or carry a token
)

// A BackgroundMeasure is what the goroutines that only compute did in a trial's window.
type BackgroundMeasure struct {
	Goroutines int           `json:"goroutines"`
	Work       time.Duration `json:"work_ns"` // at the calibrated speed
	CPU        time.Duration `json:"cpu_ns"`  // their part of the trial's
}

// A Delay is the mean of a time that a timer ends, which can be far past what was asked.
type Delay struct {
	Param string        `json:"param"` // hold, think or timeout
	Group string        `json:"group,omitempty"`
	Asked time.Duration `json:"asked_ns"`
	Took  time.Duration `json:"took_ns"`
}

// A Shortfall says that a window was too short for something that the figures depend on.
type Shortfall struct {
	Misses string        `json:"misses"`
	Needs  time.Duration `json:"needs_ns"`
}

// A Measure is what some workers did in a trial's window.
type Measure struct {
	Ops       uint64        `json:"ops"`
	Retries   uint64        `json:"retries,omitempty"`
	Timeouts  uint64        `json:"timeouts,omitempty"`
	WorkerOps []uint64      `json:"worker_ops,omitempty"`
	MaxStall  time.Duration `json:"max_stall_ns"`
	// EdgeOps corrects Ops for slow operations that lie partly outside the window.
	EdgeOps float64 `json:"edge_ops,omitempty"`
	// Overtaken is the longest that a worker waited, beyond what the holds
	// explain, while each of the others could have had several turns.
	Overtaken time.Duration `json:"overtaken_ns,omitempty"`
	// TooShort withholds every figure of these workers.
	TooShort *Shortfall `json:"too_short,omitempty"`

	Wait    ByAccess[Histogram] `json:"wait"`
	Latency ByAccess[Histogram] `json:"latency"`
	// The 99th percentiles of reads and writes together, if the samples support
	// them, so that trials can be compared without decoding histograms.
	WaitP99    *float64 `json:"wait_p99_ns,omitempty"`
	LatencyP99 *float64 `json:"latency_p99_ns,omitempty"`

	Load *LoadMeasure `json:"load,omitempty"` // open loop only
}

// ByAccess keeps reads and writes apart.
type ByAccess[T any] struct {
	Read  T `json:"read,omitempty"`
	Write T `json:"write,omitempty"`
}

// A GroupMeasure is the part of one worker group.
type GroupMeasure struct {
	Name string `json:"name"`
	// Weight is how many operations each of the group's samples stands for. The
	// trial's own histograms hold all groups' samples without their weights.
	Weight int64 `json:"weight,omitempty"`
	Measure
}

// A LoadMeasure says how an open loop kept up with its arrivals.
type LoadMeasure struct {
	Arrivals  uint64    `json:"arrivals"` // due within the window
	Backlog   uint64    `json:"backlog"`  // due, but not done when it closed
	Saturated bool      `json:"saturated,omitempty"`
	Lag       Histogram `json:"lag,omitempty"` // lateness of idle workers
}

// A MachineState is how the machine behaved around one trial.
type MachineState struct {
	Before Probe   `json:"before"`
	After  Probe   `json:"after"`
	StepNS float64 `json:"step_ns,omitempty"` // of hold work within the window; 0 if unknown
	// The times below are summed over all CPUs during Span. Kernels count them in
	// ticks of about 10 ms, so one trial's OtherCPU can even be negative.
	Span      time.Duration `json:"span_ns"`
	Steal     time.Duration `json:"steal_ns,omitempty"`
	Throttled time.Duration `json:"throttled_ns,omitempty"`
	OtherCPU  time.Duration `json:"other_cpu_ns,omitempty"`
	// LoadUnknown is set where the system does not give Steal and OtherCPU.
	LoadUnknown bool `json:"load_unknown,omitempty"`
}

// A Probe is a gauge: a quick reading of the machine's speed. It has nothing to do with the probe in a recorded program.
type Probe struct {
	RoundTripNS float64 `json:"round_trip_ns,omitempty"` // of a cache line between two CPUs; 0 if unknown
	StepNS      float64 `json:"step_ns"`                 // 0 if the clock is too coarse
}
