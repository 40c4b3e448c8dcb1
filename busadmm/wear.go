package busadmm

// A battery's own costs, with p its kW, σ its wear and b its toll. In each slot
//
//	cost           σ·p² − b·p
//	proximal step  project (ρ·(p − u) + b)/(ρ + 2σ) on what the battery can do
//	dual bound     σ·p² is at least its tangent at the plan p₀, which is 2σ·p₀·p − σ·p₀²
//
// So the step is one projection and the bound one linear program, both in batteries.go.

// wear is σ, in $/MWh per kW.
type wear float64

// curvature is 2σ, which the proximal step adds to ρ.
func (sigma wear) curvature(w *weights) float64 { return 2 * w.cost * float64(sigma) }

// evaluate adds the cost of kw, and its tangent there: the slope to price and the rest to the bound.
func (sigma wear) evaluate(kw, price []float64, w *weights, e *evaluation) {
	weighted := w.cost * float64(sigma)
	for t, p := range kw {
		price[t] += 2 * weighted * p
		e.cost += weighted * p * p
		e.bound -= weighted * p * p
	}
}

// tolls is b by slot, in $/MWh, or nil.
type tolls []float64

// shift moves the point that the proximal step projects. curvature is ρ + 2σ.
func (b tolls) shift(point []float64, curvature float64, w *weights) {
	for t, toll := range b {
		point[t] += w.cost * toll / curvature
	}
}

// deduct takes the tolls off the prices.
func (b tolls) deduct(price []float64, w *weights) {
	for t, toll := range b {
		price[t] -= w.cost * toll
	}
}

// evaluate adds the cost of kw, and its slope to price.
func (b tolls) evaluate(kw, price []float64, w *weights, e *evaluation) {
	b.deduct(price, w)
	for t, toll := range b {
		e.cost -= w.cost * toll * kw[t]
	}
}
