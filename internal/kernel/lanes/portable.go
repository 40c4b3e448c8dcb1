package lanes

import "math"

// A width is the number of lanes, from the first, that the portable kernels work on.
type width int

func portable(count int) *Kernels {
	w := width(count)
	return &Kernels{"go", count, w.combine, w.multiply, w.draw, w.measure, w.read}
}

func (w width) combine(rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane) {
	for _, s := range sums {
		total := rows[s.Init]
		for k, source := range sources[:s.Terms] {
			x, re, im := &rows[source], real(factors[k]), imag(factors[k])
			for l := range w {
				total.Re[l] += re*x.Re[l] - im*x.Im[l]
				total.Im[l] += re*x.Im[l] + im*x.Re[l]
			}
		}
		sources, factors = sources[s.Terms:], factors[s.Terms:]
		w.store(&rows[s.Dst], &total, s.Weight, change)
	}
}

func (w width) multiply(rows []Row, sums []Sum, pairs []uint32, change *Lane) {
	for _, s := range sums {
		total := rows[s.Init]
		for range s.Terms {
			x, y := &rows[pairs[0]], &rows[pairs[1]]
			for l := range w {
				total.Re[l] += y.Re[l]*x.Re[l] - y.Im[l]*x.Im[l]
				total.Im[l] += y.Re[l]*x.Im[l] + y.Im[l]*x.Re[l]
			}
			pairs = pairs[2:]
		}
		w.store(&rows[s.Dst], &total, s.Weight, change)
	}
}

func (w width) store(dst, total *Row, weight float32, change *Lane) {
	if weight != 0 {
		for l := range w {
			re, im := total.Re[l]-dst.Re[l], total.Im[l]-dst.Im[l]
			if moved := (re*re + im*im) * float64(weight); moved > change[l] {
				change[l] = moved
			}
		}
	}
	copy(dst.Re[:w], total.Re[:w])
	copy(dst.Im[:w], total.Im[:w])
}

func (c *Curve) at(v2 float64) (y [2]float64) {
	if v2 <= c.Low2 {
		return [2]float64{1, 1}
	}
	v := math.Sqrt(v2)
	switch w := 1 / v; {
	case v2 <= c.Min2:
		y = [2]float64{c.Ramp[0][0] + c.Ramp[1][0]*w, c.Ramp[0][1] + c.Ramp[1][1]*w}
	case v2 <= c.Max2:
		for k := c.Degree; k >= 0; k-- {
			y = [2]float64{y[0]*(w-1) + c.Poly[k][0], y[1]*(w-1) + c.Poly[k][1]}
		}
	default:
		y = c.High
	}
	if c.Adjust != nil {
		return c.Adjust(v, y)
	}
	return y
}

func (w width) draw(rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row) {
	for k := range legs {
		leg := &legs[k]
		from, to, demand := &rows[leg.From], &rows[leg.To], &demands[leg.Demand]
		outFrom, outTo := &rows[leg.OutFrom], &rows[leg.OutTo]
		for l := range w {
			re, im := from.Re[l]-to.Re[l], from.Im[l]-to.Im[l]
			squared := re*re + im*im
			y := curve.at(squared * leg.PerVolts2)
			g, b := leg.G*demand.Re[l]*y[0], leg.B*demand.Im[l]*y[1]
			power.Re[l] += g * squared
			power.Im[l] += b * squared
			re, im = g*re+b*im, g*im-b*re
			outFrom.Re[l] -= re
			outFrom.Im[l] -= im
			outTo.Re[l] += re
			outTo.Im[l] += im
		}
	}
}

func (w width) measure(rows []Row, spans []Span, out []float64, stride int) {
	for k, s := range spans {
		from, to, dst := &rows[s.From], &rows[s.To], out[k*stride:][:w]
		for l := range w {
			re, im := from.Re[l]-to.Re[l], from.Im[l]-to.Im[l]
			dst[l] = math.Sqrt(re*re+im*im) * s.Scale
		}
	}
}

func (w width) read(rows []Row, meters []Meter, p, q []float64, stride int) {
	for k, m := range meters {
		plus, minus, from, a, b := &rows[m.Plus], &rows[m.Minus], &rows[m.From], &rows[m.To[0]], &rows[m.To[1]]
		dstP, dstQ := p[k*stride:][:w], q[k*stride:][:w]
		for l := range w {
			re, im := from.Re[l]-(a.Re[l]+b.Re[l])/2, from.Im[l]-(a.Im[l]+b.Im[l])/2
			ampsRe, ampsIm := plus.Re[l]-minus.Re[l], plus.Im[l]-minus.Im[l]
			scale := m.Scale / math.Sqrt(re*re+im*im+tiny)
			dstP[l], dstQ[l] = (re*ampsRe+im*ampsIm)*scale, (im*ampsRe-re*ampsIm)*scale
		}
	}
}
