package lanes

// A kernels is one implementation of the functions below.
type kernels struct {
	name     string
	combine  func(rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane)
	multiply func(rows []Row, sums []Sum, pairs []uint32, change *Lane)
	draw     func(rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row)
	measure  func(rows []Row, spans []Span, out []float64, stride int)
	read     func(rows []Row, meters []Meter, p, q []float64, stride int)
}

var (
	portable = kernels{"go", combineGo, multiplyGo, drawGo, measureGo, readGo}
	best     = append(assembly(), portable)[0]
)

// Combine carries out sums in order. A term is a factor times a source row.
// Each lane of change rises to the greatest weighted change, NaN aside.
func Combine(rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane) {
	best.combine(rows, sums, sources, factors, change)
}

// Multiply is Combine with terms that are each the product of a pair of rows.
func Multiply(rows []Row, sums []Sum, pairs []uint32, change *Lane) {
	best.multiply(rows, sums, pairs, change)
}

// Draw takes the currents of legs, and adds their complex power to power.
func Draw(rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row) {
	if curve.Adjust != nil {
		drawGo(rows, legs, demands, curve, power)
		return
	}
	best.draw(rows, legs, demands, curve, power)
}

// Measure writes the lanes of span k from out[k·stride] on.
func Measure(rows []Row, spans []Span, out []float64, stride int) {
	if len(spans) > 0 {
		best.measure(rows, spans, out[:(len(spans)-1)*stride+Count], stride)
	}
}

// Read writes the lanes of meter k from p[k·stride] and q[k·stride] on.
func Read(rows []Row, meters []Meter, p, q []float64, stride int) {
	if end := (len(meters)-1)*stride + Count; len(meters) > 0 {
		best.read(rows, meters, p[:end], q[:end], stride)
	}
}
