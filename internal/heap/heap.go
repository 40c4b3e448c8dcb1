// Package heap prepares the Go heap for a short run, in which page faults and
// early collections would be a good part of the time. A program imports it for
// its effect. It does nothing if GOGC or GOMEMLIMIT is set.
//
// It imports so little that it starts before the packages that allocate as they start.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
)

// firstGCPercent puts the first collection at 48 MB, where the default has it at 4 MB.
const firstGCPercent = 1200

func init() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	usual := debug.SetGCPercent(-1)
	useHugePages()
	debug.SetGCPercent(firstGCPercent)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
