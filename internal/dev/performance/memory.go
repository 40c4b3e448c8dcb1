package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// forgetPeakMemory shrinks this process and resets its own peak, which Linux would
// otherwise report as the peak of any smaller child. See clear_refs in proc(5).
func forgetPeakMemory() {
	debug.FreeOSMemory()
	if runtime.GOOS == "linux" {
		_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	}
}
