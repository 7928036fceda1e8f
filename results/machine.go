package results

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"time"
)

const (
	// rangeWidth is the ratio of the ends of the ranges from which levels are put together.
	rangeWidth = 1.35
	// levelsApart is the least ratio of the medians of two levels. The readings of one state scatter over
	// about twofold, which puts the medians of its halves up to √2 apart. A change of state is severalfold.
	levelsApart = 1.5
)

// RoundTrip returns the cache-line round trip during a trial in nanoseconds, or
// 0 if it is unknown. steady is false if it more than doubled or halved meanwhile.
func (s MachineState) RoundTrip() (ns float64, steady bool) {
	low, high := min(s.Before.RoundTripNS, s.After.RoundTripNS), max(s.Before.RoundTripNS, s.After.RoundTripNS)
	return math.Sqrt(low * high), high <= 2*low
}

// Step returns the best estimate of the time that a step of hold work took in a trial.
func (s MachineState) Step() float64 { return cmp.Or(s.StepNS, (s.Before.StepNS+s.After.StepNS)/2) }

// A Level is a range of round trips that counts as one machine state.
type Level struct {
	MedianNS float64 `json:"median_ns"`
	LowNS    float64 `json:"low_ns"`
	HighNS   float64 `json:"high_ns"`
	Share    float64 `json:"share"` // of the readings
}

// Levels groups round-trip readings into states, the fastest first, ignoring zeros. The median of each
// is at least 1.5 times that of the one before. So scatter or a drift of up to twofold is one state, and a
// wider drift is several. Since medians decide, stray readings cannot bridge two states.
func Levels(readings []float64) []Level {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(readings)), func(ns float64) bool { return ns <= 0 })
	var levels []Level
	for _, group := range joinNear(denseRanges(sorted)) {
		levels = append(levels, Level{Median(group), group[0], group[len(group)-1], float64(len(group)) / float64(len(sorted))})
	}
	return levels
}

// denseRanges cuts readings into narrow ranges. It takes the fullest first, so that no cut goes through a peak.
func denseRanges(sorted []float64) [][]float64 {
	if len(sorted) == 0 {
		return nil
	}
	from, to := 0, 0
	for low, high := 0, 0; high < len(sorted); high++ {
		for sorted[high] > sorted[low]*rangeWidth {
			low++
		}
		if high+1-low > to-from {
			from, to = low, high+1
		}
	}
	return slices.Concat(denseRanges(sorted[:from]), [][]float64{sorted[from:to]}, denseRanges(sorted[to:]))
}

// joinNear joins neighbouring ranges, the nearest first, until all are levelsApart.
func joinNear(ranges [][]float64) [][]float64 {
	for {
		nearest, least := 0, levelsApart
		for i := 1; i < len(ranges); i++ {
			if ratio := Median(ranges[i]) / Median(ranges[i-1]); ratio < least {
				nearest, least = i, ratio
			}
		}
		if nearest == 0 {
			return ranges
		}
		ranges = slices.Replace(ranges, nearest-1, nearest+1, slices.Concat(ranges[nearest-1], ranges[nearest]))
	}
}

// Conditions are the machine's states over many trials.
type Conditions struct {
	// RoundTrips are the levels that held for at least a twentieth of the trials, and were more than blips.
	RoundTrips []Level `json:"round_trips"`
	// The next three are in CPUs: 0.5 is half of one CPU all the time.
	Steal     float64 `json:"steal_cpus"`
	Throttled float64 `json:"throttled_cpus"`
	OtherCPU  float64 `json:"other_cpus"`
	// LoadUnknown is set if the system does not give Steal and OtherCPU, which are then null in JSON.
	LoadUnknown bool `json:"load_unknown,omitempty"`
}

// MarshalJSON keeps what is unknown from reading as 0.
func (c Conditions) MarshalJSON() ([]byte, error) {
	type fields Conditions
	if !c.LoadUnknown {
		return json.Marshal(fields(c))
	}
	return json.Marshal(struct {
		fields
		Steal    *float64 `json:"steal_cpus"`
		OtherCPU *float64 `json:"other_cpus"`
	}{fields: fields(c)})
}

// ConditionsOf sums up the machine's states during trials.
func ConditionsOf(trials []Trial) Conditions {
	var readings []float64
	var total MachineState
	for i := range trials {
		state := &trials[i].Machine
		readings = append(readings, state.After.RoundTripNS)
		total.Span += state.Span
		total.Steal += state.Steal
		total.Throttled += state.Throttled
		total.OtherCPU += state.OtherCPU
		total.LoadUnknown = total.LoadUnknown || state.LoadUnknown
	}
	share := func(spent time.Duration) float64 { return max(0, float64(spent)/float64(max(total.Span, 1))) }
	rare := func(l Level) bool { return l.Share < 0.05 || l.isBlips(trials) }
	return Conditions{slices.DeleteFunc(Levels(readings), rare), share(total.Steal), share(total.Throttled), share(total.OtherCPU), total.LoadUnknown}
}

// isBlips reports whether a minor level is only stray readings: most trials that ended in it began elsewhere.
func (l Level) isBlips(trials []Trial) bool {
	const minor, slack = 0.2, 1.1
	ended, strays := 0, 0
	for i := range trials {
		before, after := trials[i].Machine.Before.RoundTripNS, trials[i].Machine.After.RoundTripNS
		if after < l.LowNS || after > l.HighNS {
			continue
		}
		ended++
		if before > 0 && (before < l.LowNS/slack || before > l.HighNS*slack) {
			strays++
		}
	}
	return l.Share < minor && 4*strays > 3*ended
}
