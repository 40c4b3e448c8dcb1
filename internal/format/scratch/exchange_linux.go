package scratch

import "golang.org/x/sys/unix"

// Exchange swaps two files or folders in one step. It fails, changing nothing, if
// either is missing or the file system cannot do it.
func Exchange(a, b string) error {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
}

// CanExchange reports whether the operating system has [Exchange].
const CanExchange = true
