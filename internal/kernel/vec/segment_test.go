package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The nearest point of a convex set makes no acute angle with any other.
func TestSegmentProjectsToTheNearestPoint(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		for trial := range 200 {
			size := math.Pow(10, 6*random.Float64()-2)
			g := Segment{MostSum: size * (0.001 + 0.15*random.Float64()), MostDifference: 2 * size}
			ratio := 25 * float64(trial%2)
			g.K = g.MostSum / (g.MostDifference*g.MostDifference + ratio*g.MostSum*g.MostSum)
			g.M = ratio * g.K
			n, spread := 1+random.IntN(110), size*math.Pow(10, 4*random.Float64()-2)
			const guard = 7
			rows := make([][]float64, 4)
			for i := range rows {
				for range n {
					rows[i] = append(rows[i], spread*random.NormFloat64())
				}
				rows[i] = append(rows[i], guard)
			}
			g.Project(rows[0][:n], rows[1][:n], rows[2][:n], rows[3][:n])
			if rows[0][n] != guard || rows[1][n] != guard {
				t.Fatal("it wrote past a row")
			}
			for i := range n {
				s := rows[0][i] + rows[1][i]
				d := rows[0][i] - rows[1][i]
				s0 := rows[2][i] + rows[3][i]
				d0 := rows[2][i] - rows[3][i]
				if !(g.K*d*d+g.M*s*s-s <= 1e-9*size && s-g.MostSum <= 1e-12*size) {
					t.Fatalf("(%v, %v) is outside %+v", s, d, g)
				}
				for k := -50.0; k <= 50; k++ {
					otherD := g.MostDifference * k / 50
					otherS := 2 * g.K * otherD * otherD / (1 + math.Sqrt(1-4*g.M*g.K*otherD*otherD))
					if (s0-s)*(otherS-s)+(d0-d)*(otherD-d) > 1e-9*size*(size+spread) {
						t.Fatalf("(%v, %v) is not the point of %+v nearest to (%v, %v)", s, d, g, s0, d0)
					}
				}
			}
		}
	})
}
