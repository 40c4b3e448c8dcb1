//go:build !unix

package benchmark

import "os"

// PeakMB is 0, as this system does not tell it for an ended process.
func PeakMB(*os.ProcessState) float64 { return 0 }
