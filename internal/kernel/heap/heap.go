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
	"runtime/metrics"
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
	runtime.AddCleanup(new([32]byte), pace, usual)
}

// pace runs after each collection. A large heap is mostly numbers, which cost
// nothing to mark, so it is let grow by only largeBytes, or a tenth.
func pace(usual int) {
	const largeBytes = 256 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(min(usual, max(usual/10, int(uint64(usual)*largeBytes/max(live[0].Value.Uint64(), 1<<20)))))
	runtime.AddCleanup(new([32]byte), pace, usual)
}
