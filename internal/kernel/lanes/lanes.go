// Package lanes holds the power flow's kernels. Each works on rows of phasors
// with one lane for each of eight slots, and takes its operands as row indexes,
// which the assembly does not check.
package lanes

// Count is the number of lanes.
const Count = 8

// Batch is how many sums or legs suit one call. AVX2 passes over them twice, and
// the rows of so few are still in the first cache.
const Batch = 64

// A Lane has a real number for each slot.
type Lane = [Count]float64

// A Row has a complex number for each slot.
type Row struct{ Re, Im Lane }

// At gives the number in one lane.
func (r *Row) At(lane int) complex128 { return complex(r.Re[lane], r.Im[lane]) }

// Set changes the number in one lane.
func (r *Row) Set(lane int, x complex128) { r.Re[lane], r.Im[lane] = real(x), imag(x) }

// Fill puts x in every lane.
func (r *Row) Fill(x complex128) {
	for lane := range Count {
		r.Set(lane, x)
	}
}

// A Sum sets row Dst to row Init plus the next Terms terms. Weight scales the
// square of the change in Dst.
type Sum struct {
	Dst, Init, Terms uint32
	Weight           float32
}

// A Leg draws the current (G·p·yp − jB·q·yq)·u, where u is row From less row
// To, p + jq is row Demand of the demands, and yp and yq are a Curve's values
// at v² = |u|²·PerVolts2. Row OutFrom loses the current and OutTo gains it.
type Leg struct {
	From, To, OutFrom, OutTo, Demand uint32
	_                                uint32
	G, B, PerVolts2                  float64
}

// MaxDegree bounds a Curve's polynomial.
const MaxDegree = 31

// A Curve gives a load's admittance, over its nominal one, at a per-unit
// voltage v. Each pair is for kW and kvar.
//
//	v² ≤ Low2     1
//	v² ≤ Min2     Ramp[0] + Ramp[1]/v
//	v² ≤ Max2     Σ Poly[k]·(1/v − 1)ᵏ, for k up to Degree
//	otherwise     High
type Curve struct {
	Low2, Min2, Max2 float64
	Ramp             [2][2]float64
	High             [2]float64
	Degree           int
	Poly             [MaxDegree + 1][2]float64
	// Adjust, if not nil, has the last word above Low2. It is not vectorised.
	Adjust func(v float64, y [2]float64) [2]float64
}

// A Span is the magnitude of row From less row To, times Scale.
type Span struct {
	From, To uint32
	Scale    float64
}

// A Meter is Scale·conj(I)·V/|V|, where I is row Plus less row Minus and V is
// row From less the mean of the rows To.
type Meter struct {
	Plus, Minus, From uint32
	To                [2]uint32
	_                 uint32
	Scale             float64
}

// tiny keeps a Meter from dividing by a voltage of zero.
const tiny = 1e-200
