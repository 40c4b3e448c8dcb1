package lanes

// Kernels work on the first so many lanes, and leave the others as they are.
type Kernels struct {
	name     string
	count    int
	combine  func(rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane)
	multiply func(rows []Row, sums []Sum, pairs []uint32, change *Lane)
	draw     func(rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row)
	measure  func(rows []Row, spans []Span, out []float64, stride int)
	read     func(rows []Row, meters []Meter, p, q []float64, stride int)
}

// HalfCount is the number of lanes that Half works on.
const HalfCount = Count / 2

// All and Half are the fastest kernels that this processor can run. Half is for work that is shared
// between two threads, or has too little to fill a row.
var (
	All  = append(assembly(Count), portable(Count))[0]
	Half = append(assembly(HalfCount), portable(HalfCount))[0]
)

// Combine carries out sums in order. A term is a factor times a source row.
// Each lane of change rises to the greatest weighted change, NaN aside.
func (k *Kernels) Combine(rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane) {
	k.combine(rows, sums, sources, factors, change)
}

// Multiply is Combine with terms that are each the product of a pair of rows.
func (k *Kernels) Multiply(rows []Row, sums []Sum, pairs []uint32, change *Lane) {
	k.multiply(rows, sums, pairs, change)
}

// Draw takes the currents of legs, and adds their complex power to power.
func (k *Kernels) Draw(rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row) {
	if curve.Adjust != nil {
		width(k.count).draw(rows, legs, demands, curve, power)
		return
	}
	k.draw(rows, legs, demands, curve, power)
}

// Measure writes the lanes of span i from out[i·stride] on.
func (k *Kernels) Measure(rows []Row, spans []Span, out []float64, stride int) {
	if len(spans) > 0 {
		k.measure(rows, spans, out[:(len(spans)-1)*stride+k.count], stride)
	}
}

// Read writes the lanes of meter i from p[i·stride] and q[i·stride] on.
func (k *Kernels) Read(rows []Row, meters []Meter, p, q []float64, stride int) {
	if end := (len(meters)-1)*stride + k.count; len(meters) > 0 {
		k.read(rows, meters, p[:end], q[:end], stride)
	}
}
