package heap

import (
	"runtime"
	"syscall"
)

const hugeBytes = 192 << 20

// useHugePages marks the start of the heap for 2 MB pages, which most systems
// give only on request. The range is allocated, marked and freed untouched, so it
// takes no memory until the heap grows into it.
func useHugePages() {
	_ = syscall.Madvise(make([]byte, hugeBytes), syscall.MADV_HUGEPAGE) // a refusal only costs time
	runtime.GC()
}
