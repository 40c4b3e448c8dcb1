package tree

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// randomMatrix has entries between -1 and 1, a quarter of them zero.
func randomMatrix(r *rand.Rand, rows, cols int) Matrix {
	m := Matrix{rows, cols, make([]float64, rows*cols)}
	for i := range m.Data {
		if r.IntN(4) > 0 {
			m.Data[i] = 2*r.Float64() - 1
		}
	}
	return m
}

func dense(m Matrix) *mat.Dense { return mat.NewDense(m.Rows, m.Cols, slices.Clone(m.Data)) }

func TestProductsMatchGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var arena Arena
	for range 200 {
		arena.Reset()
		rows, inner, cols := 1+r.IntN(8), 1+r.IntN(8), 1+r.IntN(8)
		a, b, u := randomMatrix(r, rows, inner), randomMatrix(r, inner, cols), randomMatrix(r, rows, 1)
		var product, outer mat.Dense
		product.Mul(dense(a), dense(b))
		outer.Mul(dense(u), dense(u).T())
		if got := dense(arena.Product(a, b)); !mat.EqualApprox(got, &product, 1e-13) {
			t.Fatalf("product is %v, want %v", got, &product)
		}
		for name, c := range map[string]struct {
			add   func(to Matrix)
			block mat.Matrix
		}{
			"AddBlock":      {func(to Matrix) { to.AddBlock(1, 2, -3, a) }, dense(a)},
			"AddTransposed": {func(to Matrix) { to.AddTransposed(1, 2, -3, a) }, dense(a).T()},
			"AddOuter":      {func(to Matrix) { to.AddOuter(1, 2, -3, u.Data) }, &outer},
		} {
			got := randomMatrix(r, 10, 11)
			want := dense(got)
			c.add(got)
			height, width := c.block.Dims()
			corner := want.Slice(1, 1+height, 2, 2+width).(*mat.Dense)
			corner.Apply(func(i, j int, x float64) float64 { return x - 3*c.block.At(i, j) }, corner)
			if !mat.EqualApprox(dense(got), want, 1e-13) {
				t.Fatalf("%s gives %v, want %v", name, got, want)
			}
		}
	}
}

// With U a diagonal change of units, (U·M·U⁻¹)⁻¹ = U·M⁻¹·U⁻¹. M is the identity
// plus a product of two semidefinite matrices, as in a sweep.
func TestInverseMatchesGonumInAnyUnits(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	var arena Arena
	for range 500 {
		arena.Reset()
		n := 1 + r.IntN(8)
		a, b := dense(randomMatrix(r, n, n)), dense(randomMatrix(r, n, n))
		var m, want mat.Dense
		m.Product(a, a.T(), b, b.T())
		m.Add(&m, dense(arena.Identity(n)))
		if err := want.Inverse(&m); err != nil {
			t.Fatal(err)
		}
		units := make([]float64, n)
		for i := range units {
			units[i] = math.Pow(10, 12*r.Float64()-6)
		}
		m.Apply(func(i, j int, x float64) float64 { return x * units[i] / units[j] }, &m)
		got := dense(arena.Inverse(Matrix{n, n, m.RawMatrix().Data}))
		got.Apply(func(i, j int, x float64) float64 { return x / units[i] * units[j] }, got)
		if !mat.EqualApprox(got, &want, 1e-10) {
			t.Fatalf("inverse is %v, want %v", got, &want)
		}
	}
}

func TestInversePivots(t *testing.T) {
	for name, m := range map[string]Matrix{
		"zero diagonal": {2, 2, []float64{0, 2, 4, 0}},
		"tiny diagonal": {2, 2, []float64{1e-18, 1, 1, 1}},
		"later zero":    {3, 3, []float64{1, 1, 0, 1, 1, 2, 0, 3, 1}},
		"cycle":         {3, 3, []float64{0, 2, 0, 0, 0, 3, 4, 0, 0}},
	} {
		var want mat.Dense
		if err := want.Inverse(dense(m)); err != nil {
			t.Fatal(err)
		}
		if got := new(Arena).Inverse(m); !mat.EqualApprox(dense(got), &want, 1e-13) {
			t.Errorf("%s: inverse is %v, want %v", name, got.Data, want.RawMatrix().Data)
		}
	}
}
