package evsched

// The lower bound. Let x be the fleet's load, c(x) its cost, m = c'(x) the
// marginal cost, κ its slope, and s the load if every vehicle fills in the order
// of m. For any prices λ that keep that order, weak duality gives
//
//	c(x) − optimum ≤ Σ λ[t]·(x[t] − s[t]) + (m[t] − λ[t])² / (2·κ)
//
// λ = m is the papers' Frank-Wolfe gap. The best λ is the isotonic regression
// of c'(s) along the order. It costs one pass over the slots, and the bound is
// then exact as soon as the order is right.

// A supply is the cost of the fleet's load x, in kW, beyond the base load's:
// Σ (slope[t] + curve·x[t]/2)·x[t], in $.
type supply struct {
	slope []float64
	curve float64
	pools []pool // scratch for gap
}

// A pool is a run of slots, in the order, that share one price.
type pool struct{ sum, count float64 }

func newSupply(p Problem) supply {
	dollars := p.Hours / 1000 // for a kW through one slot at 1 $/MWh
	c := supply{
		slope: make([]float64, p.slots()), curve: dollars * 2 * p.CostQuadratic / 1000,
		pools: make([]pool, 0, p.slots()),
	}
	for t := range c.slope {
		c.slope[t] = dollars*at(p.PricePerMWh, t) + c.curve*at(p.BaseKW, t)
	}
	return c
}

func (c *supply) marginal(t int, kw float64) float64 { return c.slope[t] + c.curve*kw }

func (c *supply) cost(loadKW []float64) (cost float64) {
	for t, kw := range loadKW {
		cost += c.marginal(t, kw/2) * kw
	}
	return cost
}

// gap bounds how far the cost of loadKW is above the optimum. order sorts the
// marginal costs at loadKW, and vertexKW is the fleet's fill in that order.
func (c *supply) gap(order []int32, loadKW, vertexKW []float64) float64 {
	var plain, pooled float64
	pools := c.pools
	for _, t := range order {
		plain += c.marginal(int(t), loadKW[t]) * (loadKW[t] - vertexKW[t])
		top := pool{c.marginal(int(t), vertexKW[t]), 1}
		for n := len(pools); n > 0 && pools[n-1].sum*top.count > top.sum*pools[n-1].count; n-- {
			top = pool{top.sum + pools[n-1].sum, top.count + pools[n-1].count}
			pools = pools[:n-1]
		}
		pools = append(pools, top)
	}
	if c.curve == 0 {
		return plain
	}
	for _, p := range pools {
		price := p.sum / p.count
		for _, t := range order[:int(p.count)] {
			off := c.marginal(int(t), loadKW[t]) - price
			pooled += price*(loadKW[t]-vertexKW[t]) + off/(2*c.curve)*off
		}
		order = order[int(p.count):]
	}
	return min(plain, pooled)
}
