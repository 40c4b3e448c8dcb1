package lanes

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRows(count int) []Row {
	random := rand.New(rand.NewPCG(3, 4))
	rows := make([]Row, count)
	for k := range count * Count {
		rows[k/Count].Set(k%Count, complex(2*random.Float64()-1, 2*random.Float64()-1))
	}
	return rows
}

// eachKernel runs a check on every implementation that this processor has.
// check calls want with the result and its formula, lane by lane.
func eachKernel(t *testing.T, check func(k *Kernels, rows, old []Row, want func(got, formula complex128))) {
	t.Helper()
	for _, k := range append(assembly(Count), portable(Count)) {
		check(k, randomRows(8), randomRows(8), func(got, formula complex128) {
			t.Helper()
			if !(cmplx.Abs(got-formula) < 1e-13) {
				t.Errorf("%s: got %v, want %v", k.name, got, formula)
			}
		})
	}
}

func TestSums(t *testing.T) {
	eachKernel(t, func(k *Kernels, rows, old []Row, want func(got, formula complex128)) {
		var change Lane
		k.combine(rows, nil, nil, nil, &change)
		k.combine(rows, []Sum{{Dst: 1, Init: 2, Terms: 2, Weight: 4}, {Dst: 3, Init: 1}}, []uint32{4, 1},
			[]complex128{2 + 1i, -3i}, &change)
		k.multiply(rows, []Sum{{Dst: 5, Init: 5, Terms: 2}}, []uint32{0, 2, 6, 7}, &change)
		for l := range Count {
			sum := old[2].At(l) + (2+1i)*old[4].At(l) - 3i*old[1].At(l)
			want(rows[1].At(l), sum)
			want(rows[3].At(l), sum)
			want(complex(math.Sqrt(change[l]), 0), complex(2*cmplx.Abs(sum-old[1].At(l)), 0))
			want(rows[5].At(l), old[5].At(l)+old[0].At(l)*old[2].At(l)+old[6].At(l)*old[7].At(l))
			for _, untouched := range []int{0, 2, 4, 6} {
				want(rows[untouched].At(l), old[untouched].At(l))
			}
		}
	})
}

func TestDraw(t *testing.T) {
	curve := &Curve{
		Low2: 0.25, Min2: 0.64, Max2: 1.44, Ramp: [2][2]float64{{2, 3}, {4, 5}}, High: [2]float64{6, 7}, Degree: 2,
	}
	curve.Poly[0], curve.Poly[1], curve.Poly[2] = [2]float64{1, 1}, [2]float64{2, 1}, [2]float64{1, 0}
	volts := Lane{0, 0.4, 0.6, 0.79, 0.81, 1.19, 1.21, 2}
	eachKernel(t, func(k *Kernels, rows, old []Row, want func(got, formula complex128)) {
		for l, v := range volts {
			rows[1].Set(l, rows[2].At(l)+cmplx.Rect(v/2, float64(l)))
		}
		var power Row
		k.draw(rows, []Leg{{From: 1, To: 2, OutFrom: 3, OutTo: 4, Demand: 5, G: 2, B: 3, PerVolts2: 4}},
			old, curve, &power)
		for l, v := range volts {
			y := [][2]float64{{1, 1}, {2 + 4/v, 3 + 5/v}, {1 / v / v, 1 / v}, {6, 7}}[l/2]
			u, admittance := cmplx.Rect(v/2, float64(l)), complex(2*old[5].Re[l]*y[0], -3*old[5].Im[l]*y[1])
			want(rows[3].At(l), old[3].At(l)-admittance*u)
			want(rows[4].At(l), old[4].At(l)+admittance*u)
			want(power.At(l), u*cmplx.Conj(admittance*u))
		}
	})
}

func TestGauges(t *testing.T) {
	const stride, guard = 10, -7
	eachKernel(t, func(k *Kernels, rows, _ []Row, want func(got, formula complex128)) {
		blank := slices.Repeat([]float64{guard}, 2*stride)
		size, p, q := slices.Clone(blank), slices.Clone(blank), slices.Clone(blank)
		k.measure(rows, []Span{{1, 1, 1}, {1, 2, 3}}, size, stride)
		k.read(rows, []Meter{{Plus: 1, Scale: 1}, {Plus: 1, Minus: 2, From: 3, To: [2]uint32{4, 5}, Scale: 2}}, p, q,
			stride)
		for l := range Count {
			v := rows[3].At(l) - (rows[4].At(l)+rows[5].At(l))/2
			want(complex(size[l], size[stride+l]), complex(0, 3*cmplx.Abs(rows[1].At(l)-rows[2].At(l))))
			want(complex(p[l], q[l]), 0)
			want(complex(p[stride+l], q[stride+l]),
				cmplx.Conj(rows[1].At(l)-rows[2].At(l))*cmplx.Rect(2, cmplx.Phase(v)))
		}
		for _, out := range [][]float64{size, p, q} {
			want(complex(out[Count], out[stride+Count]), complex(guard, guard))
		}
	})
}
