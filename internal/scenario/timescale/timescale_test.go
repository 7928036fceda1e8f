package timescale

import (
	"strings"
	"testing"
	"time"
)

const ms = time.Millisecond

// scaleOf reads parameters such as "hold=1ms think=0", which change one worker that only writes and does no work, on two processors.
func scaleOf(t *testing.T, text string) Scale {
	t.Helper()
	params := map[string]string{"workers": "1", "read-ratio": "0", "hold": "0", "think": "0", "keys": "1"}
	for _, field := range strings.Fields(text) {
		name, value, _ := strings.Cut(field, "=")
		params[name] = value
	}
	scale, ok := OfCell(params, 2)
	if !ok {
		t.Fatalf("%q is no workload", text)
	}
	return scale
}

// A window is five periods, rounded up to two digits. An operation takes 200 ns besides its work, so one with 800 ns takes 1 µs.
func TestWindow(t *testing.T) {
	const rareHold = "bimodal:long=1us:share=0.1%" // beside a hold of 800 ns, it hardly moves the mean
	for _, c := range []struct {
		params string
		want   time.Duration
		reason string
	}{
		{"hold=800ns", 5 * time.Microsecond, "an operation"},
		{"hold=9ms", 46 * ms, "an operation"},
		{"hold=10ms workers=2", 100 * ms, "an operation"},
		{"hold=10ms hold-mode=sleep workers=8", 400 * ms, "an operation"},
		{"think=10ms workers=8", 200 * ms, "an operation"},
		{"think=10ms think-mode=sleep workers=8", 50 * ms, "an operation"},
		{"think=1us think-mode=sleep workers=2", 5 * ms, "an operation"},
		{"hold=1ms batch=10 workers=2", 100 * ms, "an operation"},
		{"rate=10", 500 * ms, "an operation"},
		{"rate=1000 arrival=bursty:size=16", 80 * ms, "a burst"},
		{"rate=1000 hold=1ms", 100 * ms, "a backlog"},
		{"background=7", 200 * ms, "turn on a processor"},
		{"background=999", 6 * time.Second, "turn on a processor"},
		{"hold=8s workers=2", time.Minute, "an operation"},
		{"hold=10s workers=3", 0, ""},
		{"rate=1000 read-ratio=0.99 read-hold=1us write-hold=100us", 500 * ms, "a write of 100"},
		{"rate=1000 think=1us think-dist=bimodal:long=1ms:share=1%", 500 * ms, "a long think"},
		{"rate=1000 hold=800ns hold-dist=" + rareHold, 5 * time.Second, "a long hold"},
		// Half of the operations are writes, and one write in a thousand is long.
		{"rate=1000 read-ratio=0.5 hold=800ns write-hold-dist=" + rareHold, 10 * time.Second, "a long hold"},
		{"rate=1000 read-ratio=0.5 read-hold=400ns write-hold=800ns write-hold-dist=" + rareHold, 10 * time.Second, "a long hold"},
		// Reads and writes both have the one long hold.
		{"rate=1000 read-ratio=0.5 read-hold=400ns write-hold=800ns hold-dist=" + rareHold, 5 * time.Second, "a long hold"},
		{"rate=1000 read-ratio=1 read-hold=400ns write-hold=800ns hold-dist=" + rareHold, 5 * time.Second, "a long hold"},
		// The long hold is a hundred of the usual ones, so the longest is that of writes.
		{"rate=1000 read-ratio=0.5 read-hold=400ns write-hold=800ns hold-dist=bimodal:share=1%", time.Second, "a long hold of 80"},
		{"kind=queue producers=1 consumers=1 capacity=1000 hold=99800ns", 500 * ms, "the full queue"},
		{"kind=pool pool-size=2 in-flight=100 levels=0 hold=1ms", 250 * ms, "the full pool"},
	} {
		window, reason := scaleOf(t, c.params).Window()
		if window != c.want || !strings.Contains(reason, c.reason) {
			t.Errorf("%s: %v for %q, want %v for %q", c.params, window, reason, c.want, c.reason)
		}
	}
}

func TestAWindowFallsShortUnderThreePeriods(t *testing.T) {
	scale := scaleOf(t, "rate=10")
	if short := scale.Shortfall(300*ms, ""); short != nil {
		t.Errorf("three periods: %+v", short)
	}
	want := Shortfall{"an operation, which comes about every 100 ms", 500 * ms}
	if short := scale.Shortfall(299*ms, ""); short == nil || *short != want {
		t.Errorf("got %+v, want %+v", short, want)
	}
	if short := scaleOf(t, "background=999").Shortfall(ms, ""); short != nil {
		t.Errorf("turns on a processor only steady the figures: %+v", short)
	}
}

func TestARareGroupCostsOthersTheirFiguresOnlyIfItHoldsLong(t *testing.T) {
	for hold, disturbs := range map[string]bool{"99us": false, "100us": true} {
		scale := scaleOf(t, "groups=busy+rare rare.rate=1 rare.hold="+hold)
		for group, want := range map[string]bool{"rare": true, AnyGroup: true, "busy": disturbs, "": disturbs} {
			if short := scale.Shortfall(100*ms, group); (short != nil) != want {
				t.Errorf("hold %s, group %q: %+v", hold, group, short)
			}
		}
	}
}

func TestDrainAndLongestHold(t *testing.T) {
	for _, c := range []struct {
		params         string
		drain, longest time.Duration
	}{
		{"hold=10ms", 5 * ms, 10 * ms},
		{"hold=10ms hold-mode=sleep workers=4", 35 * ms, 10 * ms},
		{"hold=10ms workers=4", 35 * ms, 20 * ms}, // four workers share two processors
		{"hold=1ms batch=10", 5 * ms, 10 * ms},
		{"hold=10ms rate=50", 2500 * time.Microsecond, 10 * ms},
		{"hold=10ms rate=200 workers=4", 35 * ms, 10 * ms},
	} {
		scale := scaleOf(t, c.params)
		if scale.Drain() != c.drain || scale.LongestHold() != c.longest {
			t.Errorf("%s: drains in %v and holds for %v, want %v and %v", c.params, scale.Drain(), scale.LongestHold(), c.drain, c.longest)
		}
	}
}

func TestIsSlow(t *testing.T) {
	for params, want := range map[string]bool{"hold=100us think=99us": false, "hold=100us think=100us": true, "hold=1us hold-mode=sleep": true} {
		if got := scaleOf(t, params).IsSlow(0); got != want {
			t.Errorf("%s: %v", params, got)
		}
	}
}

func TestOtherCellsHaveNoScale(t *testing.T) {
	for _, params := range []map[string]string{{"kind": "benchmark", "package": "p"}, {"from-a-later-release": "1"}} {
		if _, ok := OfCell(params, 2); ok {
			t.Errorf("%v has a scale", params)
		}
	}
}
