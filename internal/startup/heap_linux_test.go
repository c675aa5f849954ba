package startup

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

func TestTheCollectorGetsItsSettingsBack(t *testing.T) {
	for range 1000 {
		if runtime.GC(); debug.SetMemoryLimit(-1) != firstLimit {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	if metrics.Read(percent); int64(percent[0].Value.Uint64()) < 0 || debug.SetMemoryLimit(-1) == firstLimit {
		t.Errorf("GOGC is %d, and the limit %d", int64(percent[0].Value.Uint64()), debug.SetMemoryLimit(-1))
	}
}
