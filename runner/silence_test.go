package runner

import (
	"testing"
	"time"
)

func TestSilenceIsCountedInTicks(t *testing.T) {
	gaveUp := 0
	w := watchSilence(1000*time.Hour, 0, func() { gaveUp++ })
	defer w.stop()
	w.restart()
	for range 10 * silentTicks {
		w.count(true)
	}
	for range silentTicks - 1 { // however late each comes
		w.count(false)
	}
	if gaveUp != 0 || w.expired() {
		t.Fatal("it gave up early")
	}
	w.count(false)
	w.count(false)
	if gaveUp != 1 || !w.expired() {
		t.Errorf("it gave up %d times on a silent child", gaveUp)
	}
}
