package dispatch

import (
	"math"

	"gridplan/internal/kernel/vec"
)

// A Line carries a flow f = (p₁ − p₂)/2 of at most MaxKW either way, and loses
// p₁ + p₂. It is relaxed: it may lose more than it must, up to its loss at MaxKW.
type Line struct {
	free
	From, To int
	MaxKW    float64
	Loss     float64 // at MaxKW, as a share of it
	// XOverR makes the loss the ellipse of the paper's (5). At 0 it goes with f².
	XOverR float64
}

// Terminals implements [Device].
func (l *Line) Terminals() []int { return []int{l.From, l.To} }

// Check implements [Checker].
func (l *Line) Check(int, float64) error {
	return need(l.MaxKW > 0 && l.Loss >= 0 && l.Loss < 1 && l.XOverR >= 0 && l.XOverR*l.Loss < 2 &&
		(l.Loss == 0 || !math.IsInf(l.MaxKW, 1)),
		"a line needs a capacity above 0 and a loss below 100 %%, and the loss times X/R must be below 200 %%")
}

// shape gives the true line as s = k·d² + m·s², for s = p₁ + p₂ and d = p₁ − p₂.
func (l *Line) shape() (k, m float64) {
	k = l.Loss / (l.MaxKW * (4 + l.XOverR*l.XOverR*l.Loss*l.Loss))
	return k, k * l.XOverR * l.XOverR
}

// Prox implements [Device].
func (l *Line) Prox(kw, target []float64, _, _ float64) {
	n := len(kw) / 2
	p1, p2, v1, v2 := kw[:n], kw[n:2*n], target[:n], target[n:2*n]
	if l.Loss == 0 {
		for t := range p1 {
			p1[t] = vec.Clip((v1[t]-v2[t])/2, -l.MaxKW, l.MaxKW)
			p2[t] = -p1[t]
		}
		return
	}
	k, m := l.shape()
	vec.Segment{K: k, M: m, MostSum: l.Loss * l.MaxKW, MostDifference: 2 * l.MaxKW}.Project(p1, p2, v1, v2)
}

// Gap implements [Relaxed].
func (l *Line) Gap(kw []float64, hours float64) (gap Gap) {
	k, m := l.shape()
	for t, n := 0, len(kw)/2; t < n; t++ {
		d := kw[t] - kw[n+t]
		gap.WastedKWh += hours * max(0, kw[t]+kw[n+t]-2*k*d*d/(1+math.Sqrt(max(0, 1-4*m*k*d*d))))
	}
	return gap
}

// Window implements [Receder].
func (l *Line) Window([]float64, int, float64) Device { return l }

// A Converter takes up to MaxKW at From, or up to ReverseKW at To, and gives
// Efficiency times as much at the other side. It is relaxed: it may work both
// ways within a slot.
type Converter struct {
	free
	From, To                     int
	MaxKW, ReverseKW, Efficiency float64
}

// Terminals implements [Device].
func (c *Converter) Terminals() []int { return []int{c.From, c.To} }

// Check implements [Checker].
func (c *Converter) Check(int, float64) error {
	return need(c.MaxKW > 0 && c.ReverseKW >= 0 && c.Efficiency > 0 && c.Efficiency <= 1 &&
		finite(c.MaxKW, c.ReverseKW),
		"a converter needs a finite capacity above 0, and an efficiency above 0 and up to 100 %%")
}

// ways parts a slot's powers into what is taken in at each side.
func (c *Converter) ways(p1, p2 float64) (forward, reverse float64) {
	e := c.Efficiency
	return (p1 + e*p2) / (1 - e*e), (p2 + e*p1) / (1 - e*e)
}

// Prox implements [Device]. It projects on a triangle.
func (c *Converter) Prox(kw, target []float64, _, _ float64) {
	corners := [4]knot{{}, {c.MaxKW, -c.Efficiency * c.MaxKW}, {-c.Efficiency * c.ReverseKW, c.ReverseKW}, {}}
	for t, n := 0, len(kw)/2; t < n; t++ {
		x, y := target[t], target[n+t]
		if f, r := c.ways(x, y); c.Efficiency < 1 && f > 0 && r > 0 && f/c.MaxKW+r/c.ReverseKW < 1 {
			kw[t], kw[n+t] = x, y
			continue
		}
		least := math.Inf(1)
		for i, a := range corners[:3] {
			dx, dy := corners[i+1].x-a.x, corners[i+1].y-a.y
			share := vec.Clip(((x-a.x)*dx+(y-a.y)*dy)/max(dx*dx+dy*dy, 1e-300), 0, 1)
			px, py := a.x+share*dx, a.y+share*dy
			if distance := px*(px-2*x) + py*(py-2*y); distance < least {
				least, kw[t], kw[n+t] = distance, px, py
			}
		}
	}
}

// Gap implements [Relaxed].
func (c *Converter) Gap(kw []float64, hours float64) (gap Gap) {
	for t, n := 0, len(kw)/2; t < n; t++ {
		gap.WastedKWh += hours * max(0, kw[t]+kw[n+t]-(1-c.Efficiency)*max(kw[t], kw[n+t]))
	}
	return gap
}

// Window implements [Receder].
func (c *Converter) Window([]float64, int, float64) Device { return c }
