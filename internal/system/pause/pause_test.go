package pause

import (
	"testing"
	"time"
)

func TestALateTickIsAPause(t *testing.T) {
	w := NewWatch()
	w.Stop()
	w.last = time.Now().Add(-32 * time.Second)
	paused := w.Take()
	if !paused {
		t.Error("32 s without a tick went unnoticed")
	}
}
