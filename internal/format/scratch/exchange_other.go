//go:build !linux

package scratch

import "errors"

// Exchange would swap two files or folders in one step.
func Exchange(_, _ string) error { return errors.ErrUnsupported }

// CanExchange reports whether the operating system has [Exchange].
const CanExchange = false
