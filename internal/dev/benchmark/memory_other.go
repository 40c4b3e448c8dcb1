//go:build !unix

package benchmark

import "os"

// peakMegabytes is 0, as this system does not tell it for an ended process.
func peakMegabytes(*os.ProcessState) float64 { return 0 }
