package busadmm

// The supply's cost. On each phase the supply is P = P₀ + Δ, where P₀ is its kW with the
// devices idle, and Δ is linear in the draws. With a the quadratic cost and b the price,
// the marginal cost is m = b + 2a·P, and m₀ when idle. In each slot
//
//	cost           a·P² + b·P
//	proximal step  part of the network's step, as the term a·Δ² + m₀·Δ
//	dual bound     the least of cost(P′) − m·(P′ − P₀), which is at P′ = P
//
// The nodes' prices carry m·Δ.

import (
	"math"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

type supply struct {
	phases    []phase
	price     []float64 // b, in $/MWh
	quadratic float64   // a, in $/MWh per kW
}

type phase struct {
	probe     tree.Probe
	idleKW    []float64 // P₀
	idlePrice []float64 // m₀

	change, price []float64 // Δ and m, at the last evaluation
}

func newSupply(ws *workspace, m *model, p *Problem) *supply {
	s := &supply{price: p.PricePerMWh, quadratic: p.CostQuadratic / kwPerMW}
	for k, idleKW := range p.SupplyKW {
		s.phases = append(s.phases, phase{
			probe: tree.Probe{Weights: m.Supply[0].Row(k)}, idleKW: idleKW,
			idlePrice: ws.pool.Row(), change: ws.pool.Row(), price: ws.pool.Row(),
		})
	}
	return s
}

// reweigh follows a change in the weight of costs.
func (s *supply) reweigh(w *weights) {
	for _, ph := range s.phases {
		for t, kw := range ph.idleKW {
			ph.idlePrice[t] = w.cost * (s.price[t] + 2*s.quadratic*kw)
		}
	}
}

// stepTerms is the cost in the network's step.
func (s *supply) stepTerms(w *weights) (terms []term) {
	for _, ph := range s.phases {
		terms = append(terms, term{probe: ph.probe, weight: 2 * w.cost * s.quadratic, price: ph.idlePrice})
	}
	return terms
}

// recordPrices records Δ and m in a state, and returns the terms m·Δ.
func (s *supply) recordPrices(b *vec.Builder, state tree.State, w *weights) (terms []term) {
	for _, ph := range s.phases {
		state.Add(b, ph.probe)
		change := b.Store(ph.change)
		b.Add(2*w.cost*s.quadratic, change)
		b.Add(1, b.Input(ph.idlePrice))
		b.Store(ph.price)
		terms = append(terms, term{probe: ph.probe, price: ph.price})
	}
	return terms
}

// evaluate adds the cost, and its share of the dual bound.
func (s *supply) evaluate(w *weights, e *evaluation) {
	quadratic := w.cost * s.quadratic
	for _, ph := range s.phases {
		for t, idleKW := range ph.idleKW {
			kw := idleKW + ph.change[t]
			cost := (quadratic*kw + w.cost*s.price[t]) * kw
			e.cost += cost
			e.bound = e.bound + cost - ph.price[t]*ph.change[t]
		}
	}
}

// addBill adds what a node draws, at the absolute value of m.
func (s *supply) addBill(n *node, e *evaluation) {
	for t, kw := range n.draw[:len(s.price)] {
		if kw > 0 {
			price := 0.0
			for k, share := range n.shares {
				price += share * s.phases[k].price[t]
			}
			e.bill += kw * math.Abs(price)
		}
	}
}
