package goroutine

import "testing"

func TestCheckRejectsAConstantID(t *testing.T) {
	if err := check(ID); err != nil {
		t.Error(err)
	}
	if check(func() int64 { return 0 }) == nil {
		t.Error("a constant ID passed the check")
	}
}
