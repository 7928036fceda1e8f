package units

import "testing"

func TestRatiosReadAsPeopleSayThem(t *testing.T) {
	for _, test := range [][2]string{
		{Ratio(0.0397, Size, ""), "25× lower"},
		{Ratio(0.5001, Size, "mutex"), "2.00× lower than mutex"},
		{Ratio(0.7, Size, ""), "30% lower"},
		{Ratio(0.999, Size, "mutex"), "the same as mutex"},
		{Ratio(2.5, Size, ""), "2.50× higher"},
		{Ratio(1.8, Speed, "mutex"), "1.80× as fast as mutex"},
		{Ratio(9.999, Speed, ""), "10× as fast"},
		{Ratio(1.12, Speed, "mutex"), "12% faster than mutex"},
		{Ratio(1.004, Speed, "mutex"), "as fast as mutex"},
		{Ratio(0.88, Speed, ""), "12% slower"},
		{Ratio(0.25, Speed, ""), "4.00× slower"},
	} {
		if got, want := test[0], test[1]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
