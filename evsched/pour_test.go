package evsched

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Each row has a guard value after it, which a kernel must neither use nor change.
func TestKernelsMatchTheirTwins(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	row := func(n int) []float64 {
		x := make([]float64, n, n+1)
		for i := range x {
			x[i] = float64(random.IntN(5)) * []float64{1, random.Float64()}[random.IntN(2)]
		}
		return append(x, -1e9)
	}
	for trial := range 400 {
		n := 1 + trial%21
		level, kw, maxKW, depth := row(n), row(n), row(n), row(1)[0]
		wantLevel, wantKW := slices.Clone(level), slices.Clone(kw)
		lowest, wantLowest := lowerFloor(level[:n], kw[:n]), lowerFloorGo(wantLevel[:n], kw[:n])
		sum, wet := pour(kw[:n], level[:n], maxKW[:n], lowest, depth)
		wantSum, wantWet := pourGo(wantKW[:n], wantLevel[:n], maxKW[:n], wantLowest, depth)
		if lowest != wantLowest || sum != wantSum || wet != wantWet || !slices.Equal(level, wantLevel) ||
			!slices.Equal(kw, wantKW) {
			t.Fatalf("got %v %v %v %v, want %v %v %v %v", lowest, sum, wet, kw, wantLowest, wantSum, wantWet, wantKW)
		}
	}
}
