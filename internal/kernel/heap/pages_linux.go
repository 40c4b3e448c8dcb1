package heap

import (
	"runtime"

	"gridplan/internal/kernel/huge"
)

const hugeBytes = 192 << 20

// useHugePages marks the start of the heap for them.
// The range is allocated, marked and freed untouched, so it
// takes no memory until the heap grows into it.
func useHugePages() {
	huge.Advise(make([]byte, hugeBytes))
	runtime.GC()
}
