package busadmm

// The cost of unserved energy. Vehicles and batteries may leave energy s unserved at a price
// M, so that the problem has a schedule even where the limits leave too little room.
//
//	cost           M·s
//	proximal step  s is one more slot, in which the scaled dual is fixed at M/ρ
//	dual bound     s is one more slot in each device's linear program, at the price M
//
// Energy comes before cost, and M is finite. So a shortfall has to be proved: with every other
// cost left out, the dual bound over M is a lower bound on s. See shortfall.go.

const (
	// unservedFactor is the first M, over the highest other marginal cost.
	unservedFactor = 10
	// raiseFactor multiplies M each time that it proves too low.
	raiseFactor = 4
	// shortShare is how close to the least possible the unserved energy is proved
	// to be, as a share of all that the vehicles need.
	shortShare = 2e-4
)

// gap is the cost, with M·s, less its lower bound.
func (w *weights) gap(e evaluation) float64 { return e.cost + w.unservedPrice*e.unserved - e.bound }

// costBound is the lower bound on the other costs, for schedules that leave no more than unserved.
func (w *weights) costBound(e evaluation, unserved float64) float64 {
	return e.bound - w.unservedPrice*unserved
}

// scaledUnservedPrice is M/ρ.
func (w *weights) scaledUnservedPrice(n *node) float64 { return w.unservedPrice * w.inverseRho(n) }

// topUpPrice is M for a unit of stored energy, in a problem that has been divided by curvature.
func (w *weights) topUpPrice(efficiency, curvature float64) float64 {
	return w.unservedPrice / (efficiency * curvature)
}

// shortfall is what is known of the least unserved energy.
type shortfall struct {
	least  float64 // a lower bound, for the problem as it stands
	proved bool    // whether M is high enough for the schedule's shortfall to be near it
	// resumeCostless brings back the iterate that gave least. It is nil if none has.
	resumeCostless func()
	advanceRaises  int // of M, by Advance
}

// tighten takes the bound of an evaluation with no other costs.
func (sf *shortfall) tighten(costless evaluation, w *weights) {
	sf.least = max(sf.least, costless.bound/w.unservedPrice)
}

// forget follows a change that may have eased the problem.
func (sf *shortfall) forget() { sf.least = 0 }

// explains says whether the bound is near enough to unserved, out of a whole need.
func (sf *shortfall) explains(unserved, need float64) bool {
	return unserved-sf.least <= shortShare*need
}
