package stats

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// ranks returns n down to 1, so that a value is its own rank.
func ranks(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(n - i)
	}
	return values
}

func TestMedian(t *testing.T) {
	for want, values := range map[float64][]float64{0: nil, 7: {7}, 2: {9, 1, 2}, 2.5: {4, 1, 3, 2}} {
		before := slices.Clone(values)
		if got := Median(values); got != want || !slices.Equal(values, before) {
			t.Errorf("the median of %v is %v, and leaves %v", before, got, values)
		}
	}
}

// The rows from 6 on are the sign test's 95% intervals.
func TestIntervalsOfSmallSamples(t *testing.T) {
	for _, c := range []struct {
		n                   int
		low, high, sureness float64
	}{{1, 1, 1, 0}, {2, 1, 2, 0.5}, {5, 1, 5, 0.9375}, {6, 1, 6, 0.96875}, {9, 2, 8, 0.9609}, {10, 2, 9, 0.9785}, {17, 5, 13, 0.9510}, {20, 6, 15, 0.9586}} {
		values := ranks(c.n)
		median, low, high, sureness := Interval(values)
		if median != float64(c.n+1)/2 || low != c.low || high != c.high || math.Abs(sureness-c.sureness) > 1e-4 {
			t.Errorf("of %d: %v in [%v, %v] at %v, want %+v", c.n, median, low, high, sureness, c)
		}
		if !slices.Equal(values, ranks(c.n)) {
			t.Errorf("the values are now %v", values)
		}
	}
}

// The true median lies between ranks i and j if from i to j-1 values fall below it, which is binomial.
func TestIntervalsAreAsSureAsTheySay(t *testing.T) {
	for n := 6; n <= 300; n++ {
		_, low, high, sureness := Interval(ranks(n))
		below := distuv.Binomial{N: float64(n), P: 0.5}
		if exact := below.CDF(high-1) - below.CDF(low-1); exact < confidence || math.Abs(exact-sureness) > 0.002 {
			t.Errorf("of %d: ranks %v to %v cover %.4f, and claim %.4f", n, low, high, exact, sureness)
		}
	}
}

// Two samples of n lie wholly apart in 2 of C(2n, n) orders: 1/10, 1/35, 1/126, 1/462, 1/1716 and 1/6435 from n = 3 on.
func TestTrialsToRank(t *testing.T) {
	for rivals, want := range map[int]int{1: 4, 2: 4, 3: 5, 4: 5, 5: 6, 7: 6, 8: 7, 10: 7, 13: 7, 14: 8} {
		if got := TrialsToRank(rivals); got != want {
			t.Errorf("%d rivals take %d trials, want %d", rivals, got, want)
		}
	}
}

// withU returns samples without ties in which u pairs have the first one's value greater.
func withU(n, m, u int) (a, b []float64) {
	for i := range m {
		b = append(b, math.Exp(float64(i+1)))
	}
	for i := range n {
		beaten := (u + i) / n
		a = append(a, math.Exp(float64(beaten)+0.1+float64(i)/100))
	}
	return a, b
}

// The critical values are those of the Mann-Whitney tables, two-sided. Two rivals are tested at 5%.
func TestSeparableAtTheCriticalValuesOfU(t *testing.T) {
	for _, c := range []struct{ n, m, critical int }{{4, 4, 0}, {5, 5, 2}, {6, 6, 5}, {8, 8, 13}, {10, 10, 23}, {5, 10, 8}, {15, 15, 64}, {20, 20, 127}} {
		for u, want := range map[int]bool{c.critical: true, c.critical + 1: false} {
			a, b := withU(c.n, c.m, u)
			if Separable(a, b, 2) != want || Separable(b, a, 2) != want {
				t.Errorf("samples of %d and %d with U = %d: separable should be %v", c.n, c.m, u, want)
			}
		}
	}
}

func TestWhatIsNotSeparable(t *testing.T) {
	low, high := []float64{100, 100.1, 100.2, 100.3}, []float64{103, 103.1, 103.2, 103.3}
	if !Separable(low, high, 2) {
		t.Error("four trials each, wholly apart by 3%, are not separable")
	}
	for name, separable := range map[string]bool{
		"three trials each": Separable(low[:3], high[:3], 2),
		"three rivals":      Separable(low, high, 3),
		"1% apart":          Separable(low, []float64{101, 101.1, 101.2, 101.3}, 2),
		"no trials":         Separable(nil, high, 2),
		"all equal":         Separable(make([]float64, 9), make([]float64, 9), 2),
	} {
		if separable {
			t.Errorf("%s: separable", name)
		}
	}
}

// Between equal rivals every way to share out the values is as likely, so the error rate can be counted.
func TestTiedValuesKeepTheErrorRate(t *testing.T) {
	for _, values := range [][]float64{{1, 1, 1, 1, 1, 2, 2, 2, 2, 2}, {1, 1, 1, 1, 1, 1, 2, 2, 3, 9}, {1, 2, 2, 3, 3, 3, 4, 4, 5, 5}} {
		ways, separated := 0, 0
		for mask := range uint(1) << len(values) {
			if bits.OnesCount(mask) != len(values)/2 {
				continue
			}
			var sides [2][]float64
			for i, value := range values {
				sides[mask>>i&1] = append(sides[mask>>i&1], value)
			}
			ways++
			if Separable(sides[0], sides[1], 2) {
				separated++
			}
		}
		if 20*separated > ways {
			t.Errorf("%v: %d of %d ways are separable", values, separated, ways)
		}
	}
}

// The chances are exact: the share of all ways to deal the values out that are as uneven.
func TestTiedValuesCanBeSeparated(t *testing.T) {
	mostly := func(usual, rare float64) []float64 { return append(slices.Repeat([]float64{usual}, 9), rare) }
	if a, b := mostly(1, 2), mostly(2, 1); !Separable(a, b, 2) || !Separable(b, a, 2) { // p = 202/184756
		t.Errorf("%v and %v are not separable", a, b)
	}
	if a, b := []float64{1, 1, 1, 1, 1, 1, 2, 2}, []float64{2, 2, 2, 2, 2, 3, 3, 3}; !Separable(a, b, 2) || !Separable(b, a, 2) { // p = 42/12870
		t.Errorf("%v and %v are not separable", a, b)
	}
}

func TestJain(t *testing.T) {
	for _, c := range []struct {
		counts []uint64
		want   float64
	}{{[]uint64{5, 5, 5}, 1}, {[]uint64{0, 0, 0, 8}, 0.25}, {[]uint64{1, 2, 3}, 6.0 / 7}, {[]uint64{1 << 62, 1 << 62}, 1}, {[]uint64{0, 0}, 0}, {nil, 0}} {
		got, known := Jain(c.counts)
		if math.Abs(got-c.want) > 1e-12 || known != (c.want > 0) {
			t.Errorf("%v: got %v, %v, want %v", c.counts, got, known, c.want)
		}
	}
}
