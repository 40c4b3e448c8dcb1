package busadmm

import "gridplan/internal/vec"

// The vehicles at a node solve the paper's (23),
//
//	minimise ½·Σ_t lag[t]² + shortLag·(energy left unserved),
//
// where lag moves with the sum of their rates. Each in turn takes pairwise
// Frank-Wolfe steps from where it stood: it shifts energy from the dearest slot
// that it uses to the cheapest that has room, by exact line search. Unserved
// energy is one more slot, at a fixed price.

// A vehicle's rows start at slot first. Its energies are in kW·slots.
type vehicle struct {
	rate, most     []float64
	need, unserved float64
	first          int
	index, node    int
}

// step moves the vehicle, and draw and lag with it. A difference in lag of
// less than settled is not worth a step.
func (v *vehicle) step(draw, lag []float64, shortLag, settled float64) {
	rate, most := v.rate, v.most
	draw, lag = draw[v.first:][:len(rate)], lag[v.first:][:len(rate)]
	for range max(tune.steps, len(rate)/16) {
		to, from := vec.Extremes(lag, rate, most)
		var kw float64
		switch {
		case from >= 0 && lag[from] > shortLag && (to < 0 || lag[to] > shortLag):
			to, kw = -1, lesser(lag[from]-shortLag, rate[from])
			v.unserved += kw
		case to < 0:
			return
		case v.unserved > 0 && lag[to] < shortLag && (from < 0 || lag[from] < shortLag):
			from, kw = -1, lesser(lesser(shortLag-lag[to], most[to]-rate[to]), v.unserved)
			v.unserved -= kw
		case from < 0 || lag[from]-lag[to] <= settled:
			return
		default:
			kw = lesser(lesser((lag[from]-lag[to])/2, most[to]-rate[to]), rate[from])
		}
		if from >= 0 {
			rate[from], draw[from], lag[from] = rate[from]-kw, draw[from]-kw, lag[from]-kw
		}
		if to >= 0 {
			rate[to], draw[to], lag[to] = lesser(rate[to]+kw, most[to]), draw[to]+kw, lag[to]+kw
		}
	}
}

// lesser is min without its care for NaN and signed zeros, which is slow.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

// fill is the Frank-Wolfe linear step. It writes to rate the cheapest way to
// meet the need, leaving unserved what would cost more than shortPrice.
func (v *vehicle) fill(rate, price []float64, shortPrice float64) (cost, unserved float64) {
	rate, price = rate[:len(v.most)], price[v.first:][:len(v.most)]
	clear(rate)
	for unserved = v.need; unserved > 0; {
		t, _ := vec.Extremes(price, rate, v.most)
		if t < 0 {
			return cost, 0 // the need fits the stay, so only rounding is left
		}
		if price[t] > shortPrice {
			break
		}
		rate[t] = lesser(v.most[t], unserved)
		cost, unserved = cost+price[t]*rate[t], unserved-rate[t]
	}
	return cost + shortPrice*unserved, unserved
}
