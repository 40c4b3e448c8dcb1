package lanes

import "testing"

// timeKernels reports the rate of a call that does flops operations in each lane.
func timeKernels(b *testing.B, flops int, call func(*Kernels)) {
	for _, k := range append(assembly(Count), portable(Count)) {
		b.Run(k.name, func(b *testing.B) {
			for b.Loop() {
				call(k)
			}
			b.ReportMetric(float64(flops*Count)*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}

// Each sum has three terms, as a three-phase line gives.
func BenchmarkCombine(b *testing.B) {
	rows, change := randomRows(2*Batch), Lane{}
	var sums []Sum
	var sources []uint32
	var factors []complex128
	for k := range uint32(Batch) {
		sums = append(sums, Sum{Dst: Batch + k, Init: k, Terms: 3})
		sources, factors = append(sources, k, (k+1)%Batch, (k+2)%Batch), append(factors, 0.3+0.1i, 0.1i, 0.2)
	}
	timeKernels(b, 3*8*Batch, func(k *Kernels) { k.combine(rows, sums, sources, factors, &change) })
}

// Each leg is a constant power to ground, and takes 35 operations.
func BenchmarkDraw(b *testing.B) {
	const ground = 2 * Batch
	rows, demands, power := randomRows(ground+2), randomRows(Batch), Row{}
	curve := &Curve{Max2: 100, Degree: 2}
	curve.Poly[0], curve.Poly[1], curve.Poly[2] = [2]float64{1, 1}, [2]float64{2, 2}, [2]float64{1, 1}
	var legs []Leg
	for k := range uint32(Batch) {
		legs = append(legs,
			Leg{From: k, To: ground, OutFrom: Batch + k, OutTo: ground + 1, Demand: k, G: 1, B: 1, PerVolts2: 1})
	}
	timeKernels(b, 35*Batch, func(k *Kernels) { k.draw(rows, legs, demands, curve, &power) })
}
