package growth

import (
	"strings"
	"testing"

	"github.com/google/pprof/profile"
)

// profileOf takes stacks as "leaf caller", with their numbers of samples.
func profileOf(stacks map[string]int64) *profile.Profile {
	p := new(profile.Profile)
	for stack, count := range stacks {
		sample := &profile.Sample{Value: []int64{count, 4e6 * count}}
		for name := range strings.FieldsSeq(stack) {
			sample.Location = append(sample.Location, &profile.Location{Line: []profile.Line{{Function: &profile.Function{Name: name, Filename: name}}}})
		}
		p.Sample = append(p.Sample, sample)
	}
	return p
}

func TestTheFunctionThatCostsMoreComesFirst(t *testing.T) {
	isStandard := func(file string) bool { return !strings.HasPrefix(file, "m.") }
	for name, c := range map[string]struct {
		base, changed map[string]int64
		slowdown      float64
		want          string
		clear         bool
	}{
		"a part":             {map[string]int64{"m.Big": 7000, "m.Small": 3000}, map[string]int64{"m.Big": 7000, "m.Small": 4000}, 1.1, "m.Small", true},
		"the whole":          {map[string]int64{"m.All": 990, "m.Loop": 10}, map[string]int64{"m.All": 988, "m.Loop": 12}, 1.1, "m.All", true},
		"what it calls":      {map[string]int64{"m.A": 900}, map[string]int64{"m.A": 900, "runtime.mallocgc m.B m.A": 300}, 1.33, "m.B", true},
		"the collector":      {map[string]int64{"m.A": 900}, map[string]int64{"m.A": 900, "runtime.scan runtime.gcBgMarkWorker": 300}, 1.33, "runtime.gcBgMarkWorker", true},
		"too few to be sure": {map[string]int64{"m.A": 10, "m.B": 10}, map[string]int64{"m.A": 9, "m.B": 13}, 1.1, "m.B", false},
	} {
		got := Rank(Side{profileOf(c.base), 100}, Side{profileOf(c.changed), 100 * c.slowdown}, isStandard)
		if got[0].Name != c.want || got[0].Clear != c.clear || len(got) > 1 && got[1].Clear {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
