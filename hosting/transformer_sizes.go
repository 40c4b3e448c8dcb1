package hosting

import "slices"

// The standard ratings of distribution transformers, in kVA.
var (
	ansiSinglePhaseKVA = []float64{5, 10, 15, 25, 37.5, 50, 75, 100, 167, 250, 333, 500, 833, 1250, 1667, 2500}
	ansiThreePhaseKVA  = []float64{
		15, 30, 45, 75, 112.5, 150, 225, 300, 500, 750, 1000, 1500, 2000, 2500, 3750, 5000, 7500, 10000,
	}
	iecThreePhaseKVA = []float64{25, 50, 100, 160, 250, 400, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150}
)

// nextSize is the next standard rating in kVA. It is ANSI's, unless only IEC's
// series holds the present one. Past the end of the series it is a quarter more.
func nextSize(kva float64, phases int) float64 {
	// A size within 5 % counts as the present one, as 167 does for 166.7.
	const sameSize = 1.05
	series := ansiThreePhaseKVA
	switch {
	case phases == 1:
		series = ansiSinglePhaseKVA
	case slices.Contains(iecThreePhaseKVA, kva) && !slices.Contains(ansiThreePhaseKVA, kva):
		series = iecThreePhaseKVA
	}
	for _, size := range series {
		if size > sameSize*kva {
			return size
		}
	}
	return 1.25 * kva
}
