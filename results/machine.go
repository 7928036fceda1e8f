package results

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"time"
)

// sameLevel is how far apart two round trips can be within one machine state.
const sameLevel = 1.35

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

// Levels groups round-trip readings, ignoring zeros. It takes the densest
// range first, so that stray readings cannot bridge two states.
func Levels(readings []float64) []Level {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(readings)), func(ns float64) bool { return ns <= 0 })
	return splitLevels(sorted, len(sorted))
}

func splitLevels(sorted []float64, total int) []Level {
	if len(sorted) == 0 {
		return nil
	}
	from, to := 0, 0
	for low, high := 0, 0; high < len(sorted); high++ {
		for sorted[high] > sorted[low]*sameLevel {
			low++
		}
		if high+1-low > to-from {
			from, to = low, high+1
		}
	}
	level := Level{Median(sorted[from:to]), sorted[from], sorted[to-1], float64(to-from) / float64(total)}
	return slices.Concat(splitLevels(sorted[:from], total), []Level{level}, splitLevels(sorted[to:], total))
}

// Conditions are the machine's states over many trials.
type Conditions struct {
	// RoundTrips are the levels that held for at least a twentieth of the trials.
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
	rare := func(l Level) bool { return l.Share < 0.05 }
	return Conditions{slices.DeleteFunc(Levels(readings), rare), share(total.Steal), share(total.Throttled), share(total.OtherCPU), total.LoadUnknown}
}
