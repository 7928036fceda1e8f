package recording

import (
	"io"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// WriteProfile writes the sites for `go tool pprof`. Each is a sample whose caller is its lock.
func (s *Summary) WriteProfile(w io.Writer) error {
	p := &profile.Profile{
		SampleType: []*profile.ValueType{
			{Type: "acquisitions", Unit: "count"}, {Type: "hold", Unit: "nanoseconds"}, {Type: "wait", Unit: "nanoseconds"}, {Type: "wait_caused", Unit: "nanoseconds"},
		},
		DefaultSampleType: "wait_caused", TimeNanos: s.Started.UnixNano(), DurationNanos: s.Elapsed,
	}
	locate := func(frame recfile.Frame) *profile.Location {
		id := uint64(len(p.Location) + 1)
		function := &profile.Function{ID: id, Name: frame.Function, SystemName: frame.Function, Filename: frame.File}
		location := &profile.Location{ID: id, Line: []profile.Line{{Function: function, Line: int64(frame.Line)}}}
		p.Function, p.Location = append(p.Function, function), append(p.Location, location)
		return location
	}
	for _, l := range s.Locks {
		root := locate(recfile.Frame{Function: l.Name})
		for _, site := range l.Sites {
			r := site.recorded
			p.Sample = append(p.Sample, &profile.Sample{
				Location: []*profile.Location{locate(r.Frame), root},
				Value:    []int64{int64(r.Acquisitions), int64(histogram(r.Holds).sum()), r.TotalWait, r.Caused},
				Label:    map[string][]string{"lock": {l.Name}, "access": {site.Access}},
			})
		}
	}
	return p.Compact().Write(w)
}
