// Package generate makes seeded studies that are ready to solve, and the fleets
// and profiles that they are made of. The same seed gives the same study.
package generate

import (
	"math"
	"math/rand/v2"
)

// Each part draws from its own stream, so that changing one leaves the others.
const (
	dayStream = iota + 1
	fleetStream
	treeStream
	varietyStream
	fieldStream
	dispatchStream = 70
	stationsStream = 80
	equippedStream = 0xba77e21e5
)

func newRandom(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func round(x float64, decimals int) float64 {
	unit := math.Pow10(decimals)
	return math.Round(x*unit) / unit
}

// roundDigits rounds a positive x to a number of significant digits.
func roundDigits(x float64, digits int) float64 {
	return round(x, max(digits-1-int(math.Floor(math.Log10(x))), 0))
}
