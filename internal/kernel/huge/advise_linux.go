package huge

import "syscall"

// Advise marks memory, which starts on a page, for huge pages.
func Advise(memory []byte) {
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // a refusal only costs time
}
