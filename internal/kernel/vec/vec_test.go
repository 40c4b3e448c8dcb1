package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRow(rng *rand.Rand, n int) []float64 {
	row := make([]float64, n)
	for t := range row {
		row[t] = rng.NormFloat64()
	}
	return row
}

// Random programs, with zeros, copies and unused sums, against plain loops.
func TestProgramMatchesPlainLoops(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		pool := NewPool(100)
		b := NewBuilder(100, 2)
		for range 50 {
			b.Reset()
			values, want := []Value{0}, [][]float64{make([]float64, pool.width)}
			for range 3 {
				row := randomRow(rng, pool.width)
				values, want = append(values, b.Input(row)), append(want, slices.Clone(row))
			}
			got := map[int][]float64{}
			for k := len(values); k < 40; k++ {
				row := make([]float64, pool.width)
				for range rng.IntN(4) {
					of, coef := rng.IntN(k), []float64{0, 1, 1, -0.5, 0.75}[rng.IntN(5)]
					b.Add(coef, values[of])
					for i := range row {
						row[i] += coef * want[of][i]
					}
				}
				want = append(want, row)
				if rng.IntN(8) == 0 {
					got[k] = pool.Row()
					values = append(values, b.Store(got[k]))
				} else {
					values = append(values, b.Sum())
					if rng.IntN(5) == 0 {
						got[k] = b.Keep(values[k])
					}
				}
			}
			program := b.Compile()
			for tile := range pool.Tiles() {
				program.Run(tile%2, tile)
			}
			for k, row := range got {
				for i := range row {
					if math.Abs(row[i]-want[k][i]) > 1e-12 {
						t.Fatalf("sum %d, slot %d: %v, want %v", k, i, row[i], want[k][i])
					}
				}
			}
		}
	})
}

func TestProgramWritesOnlyItsTile(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		b := NewBuilder(3*Tile, 1)
		row := slices.Repeat([]float64{7}, 3*Tile)
		b.Add(2, b.Input(row))
		b.Store(row)
		b.Compile().Run(0, 1)
		want := slices.Concat(slices.Repeat([]float64{7}, Tile), slices.Repeat([]float64{14}, Tile),
			slices.Repeat([]float64{7}, Tile))
		if !slices.Equal(row, want) {
			t.Errorf("got %v", row)
		}
	})
}

func TestExtremesAndSpan(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for range 500 {
			n := Lanes * (1 + rng.IntN(5))
			price, rate, most := randomRow(rng, n), make([]float64, n), make([]float64, n)
			wantLow, wantHigh, density := -1, -1, rng.Float64()
			for i := range price {
				if rng.Float64() < density*density {
					most[i], rate[i] = 2, float64(rng.IntN(3))
				}
				if rate[i] < most[i] && (wantLow < 0 || price[i] < price[wantLow]) {
					wantLow = i
				}
				if rate[i] > 0 && (wantHigh < 0 || price[i] > price[wantHigh]) {
					wantHigh = i
				}
			}
			if low, high := Extremes(price, rate, most); low != wantLow || high != wantHigh {
				t.Fatalf("Extremes = %d, %d; want %d, %d", low, high, wantLow, wantHigh)
			}
			sums := make([]float64, 1+rng.IntN(n))
			for i := range sums {
				sums[i] = price[i] + rate[i]
			}
			if low, high := Span(price[:len(sums)], rate); low != slices.Min(sums) || high != slices.Max(sums) {
				t.Fatalf("Span = %v, %v of %v", low, high, sums)
			}
		}
	})
}

func TestGaugeAndPour(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const guard = 99
		guarded := func(values ...float64) []float64 { return append(slices.Repeat(values, 2), guard) }
		price := guarded(1, 5, 3, 2.5, 3, 9, -4, 3.5)
		rate := guarded(0, 1, 1, 0.5, 0, 0, 2, 1)
		most := guarded(1, 2, 2, 2, 0, 2, 2, 2)
		total := guarded(1, 1, 1, 1, 1, 1, 2, 1)
		if sum, free := Gauge(price[:16], rate[:16], most[:16], 3); sum != 11 || free != 6 {
			t.Errorf("Gauge = %v, %v; want 11, 6", sum, free)
		}
		Pour(price[:16], rate[:16], most[:16], total, 3)
		if !slices.Equal(rate, guarded(1, 0, 1, 1, 0, 0, 2, 0.5)) ||
			!slices.Equal(price, guarded(2, 4, 3, 3, 3, 9, -4, 3)) ||
			!slices.Equal(total, guarded(2, 0, 1, 1.5, 1, 1, 2, 0.5)) {
			t.Errorf("Pour gives rate %v, price %v, total %v", rate, price, total)
		}
	})
}

// A chain of dense 6×6 blocks, as in a sweep along a three-phase trunk.
func BenchmarkProgram(b *testing.B) {
	eachKernel(b, func(b *testing.B) {
		rng := rand.New(rand.NewPCG(5, 6))
		pool := NewPool(Tile)
		build := NewBuilder(Tile, 1)
		state := make([]Value, 6)
		for i := range state {
			state[i] = build.Input(rowOf(pool, randomRow(rng, Tile)))
		}
		const blocks = 100
		for range blocks {
			next := make([]Value, 6)
			for i := range next {
				build.Dot(0.4, randomRow(rng, 6), state)
				next[i] = build.Sum()
			}
			state = next
		}
		build.Keep(state[0])
		program := build.Compile()
		for b.Loop() {
			program.Run(0, 0)
		}
		b.ReportMetric(2*36*blocks*Tile*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
	})
}

func BenchmarkExtremes(b *testing.B) {
	eachKernel(b, func(b *testing.B) {
		rng := rand.New(rand.NewPCG(7, 8))
		price, rate, most := randomRow(rng, 56), randomRow(rng, 56), randomRow(rng, 56)
		for b.Loop() {
			Extremes(price, rate, most)
		}
		b.ReportMetric(4*56*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s") // counting comparisons
	})
}

func BenchmarkLevel(b *testing.B) {
	eachKernel(b, func(b *testing.B) {
		rng := rand.New(rand.NewPCG(7, 8))
		price, rate, most, total := randomRow(rng, 56), randomRow(rng, 56), randomRow(rng, 56), randomRow(rng, 56)
		for b.Loop() {
			Gauge(price, rate, most, 0.1)
			Pour(price, rate, most, total, 0.1)
		}
		b.ReportMetric(13*56*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
	})
}

func rowOf(pool *Pool, values []float64) []float64 {
	row := pool.Row()
	copy(row, values)
	return row
}
