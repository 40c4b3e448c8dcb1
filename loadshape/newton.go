package loadshape

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// gonum's L-BFGS has no bounds, and its line searches compare values of the dual,
// which run out of digits before a site's limit is held.

// A secant is a step, and the fall in the gradient over it.
type secant struct{ step, fall []float64 }

// quasiNewton is L-BFGS on the variables that no bound holds.
func (d *dual) quasiNewton() {
	at, trial := d.newPoint(), d.newPoint()
	if d.evaluate(at) {
		return
	}
	memory := min(max(20_000_000/len(d.y), 3), 40)
	var secants []secant
	for {
		stop, gained := d.search(at, trial, d.direction(at, secants))
		if stop {
			return
		}
		if !gained {
			secants = nil
			continue
		}
		var s secant
		if len(secants) == memory {
			s, secants = secants[0], secants[1:]
		} else {
			s = secant{make([]float64, len(d.y)), make([]float64, len(d.y))}
		}
		floats.SubTo(s.step, trial.y, at.y)
		floats.SubTo(s.fall, at.gradient, trial.gradient)
		secants, at, trial = append(secants, s), trial, at
	}
}

// direction is the two-loop recursion. It starts from each variable's greatest
// curvature, scaled to fit the latest secant.
func (d *dual) direction(at *point, secants []secant) []float64 {
	var free []int
	direction := make([]float64, len(at.y))
	for i, g := range at.gradient {
		if i < len(d.NetKW) || (at.y[i] > 0 || g > 0) && (at.y[i] < d.ceiling || g < 0) {
			free, direction[i] = append(free, i), g
		}
	}
	dot := func(a, b []float64) (sum float64) {
		for _, i := range free {
			sum += a[i] * b[i]
		}
		return sum
	}
	add := func(factor float64, row []float64) {
		for _, i := range free {
			direction[i] += factor * row[i]
		}
	}
	diagonal := func(i int) float64 {
		if i < len(d.NetKW) {
			return 2 * d.Sigma / (d.Sigma + d.connected[i])
		}
		return 2 * d.Sigma / max(d.connected[i], 1)
	}
	shares, curvatures, scale := make([]float64, len(secants)), make([]float64, len(secants)), 0.0
	for k := len(secants) - 1; k >= 0; k-- {
		s, size := secants[k], 0.0
		curvature := dot(s.step, s.fall)
		if !(curvature > 1e-10*math.Sqrt(dot(s.step, s.step)*dot(s.fall, s.fall))) {
			continue
		}
		shares[k], curvatures[k] = dot(s.step, direction)/curvature, curvature
		add(-shares[k], s.fall)
		if scale == 0 {
			for _, i := range free {
				size += s.fall[i] * s.fall[i] * diagonal(i)
			}
			scale = curvature / size
		}
	}
	for _, i := range free {
		direction[i] *= max(scale, 0.5) * diagonal(i)
	}
	for k, s := range secants {
		if curvatures[k] > 0 {
			add(shares[k]-dot(s.fall, direction)/curvatures[k], s.step)
		}
	}
	return direction
}

// search leaves in trial a higher point along the projected direction, where the
// slope has fallen but not much reversed, if it can find one.
func (d *dual) search(at, trial *point, direction []float64) (stop, gained bool) {
	const mostTrials = 30
	low, high, length := 0.0, math.Inf(1), 1.0
	for try := range mostTrials {
		d.confine(floats.AddScaledTo(trial.y, at.y, length, direction))
		if d.evaluate(trial) {
			return true, false
		}
		before, after, onward := 0.0, 0.0, 0.0
		for i, y := range trial.y {
			before, after = before+at.gradient[i]*(y-at.y[i]), after+trial.gradient[i]*(y-at.y[i])
			if i < len(d.NetKW) || 0 < y && y < d.ceiling {
				onward += trial.gradient[i] * direction[i] * length
			}
		}
		rise := trial.value - at.value
		if math.Abs(rise) < 1e-11*math.Abs(at.value) {
			rise = (before + after) / 2
		}
		switch {
		case !(before > 0 && rise > 1e-4*before):
			high = length
			if low == 0 && before > 0 {
				length *= min(max(before/(2*(before-rise)), 0.1), 0.5)
			} else {
				length = low + (high-low)/3
			}
		case onward < 0.9*before || try >= mostTrials/2:
			return false, true
		default:
			low = length
			length = min(4*length, (low+high)/2)
		}
	}
	return false, false
}
