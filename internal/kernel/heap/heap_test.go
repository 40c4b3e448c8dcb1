package heap

import (
	"os"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

// Left at its first pace, the collector would let the heap grow thirteenfold.
func TestCollectorReturnsToItsUsualPace(t *testing.T) {
	if os.Getenv("GOGC") != "" {
		t.Skip("GOGC is set")
	}
	runtime.GC()
	percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	for range 5000 {
		metrics.Read(percent)
		if percent[0].Value.Uint64() == 100 {
			return
		}
		time.Sleep(time.Millisecond) // cleanups run in the background
	}
	t.Errorf("the collector is still at %d %%", percent[0].Value.Uint64())
}
