package busadmm

import (
	"math"
	"slices"

	"gridplan/battery"
)

// A Status says how a run ended.
type Status int

const (
	// NotConverged stopped at the iteration limit. Each device is within its
	// own bounds, but limits may be broken and nothing is proved.
	NotConverged Status = iota
	// Solved holds the limits and serves every vehicle, at a proven cost.
	Solved
	// Short holds the limits, and is proved to serve all that can be served.
	Short
	// Infeasible is proved to have no schedule that holds every limit, as where
	// generators can mend each of two limits, but not both. Binding has the
	// limits at fault. Each device is within its own bounds.
	Infeasible
)

func (s Status) String() string {
	switch s {
	case Solved:
		return "solved"
	case Short:
		return "short"
	case Infeasible:
		return "infeasible"
	default:
		return "not_converged"
	}
}

// A Result is a schedule and its proof. Its rows belong to the Solver, and
// change with the Solver's next call.
type Result struct {
	Status     Status
	Iterations int         // of all calls so far
	Inner      InnerCounts // likewise
	// VehicleKW is by vehicle, from its First slot and as long as its MaxKW.
	VehicleKW [][]float64
	// GeneratorKW and GeneratorKVAR are positive when drawn from the grid.
	GeneratorKW, GeneratorKVAR [][]float64
	// Plans is by battery. Their top-ups are what the limits keep from them.
	Plans []battery.Plan
	// UnservedKWh is by vehicle: what the limits keep from it.
	UnservedKWh []float64

	// No schedule within the exact limits that serves as much energy costs less
	// than CostLowerBound. Bill is the vehicles' energy at the absolute value
	// of the supply's marginal cost. All three are in $.
	Cost, CostLowerBound, Bill float64
	// Excess is the worst excess over a limit, in tolerances.
	Excess float64
	// PricePerMWh is the marginal cost of demand at each port. Where energy is
	// short it includes the price put on unserved energy.
	PricePerMWh [][]float64
	// UnservedPricePerMWh is that price.
	UnservedPricePerMWh float64
	Binding             []Binding
}

// InnerCounts is the work of the [Inner] method. It does not depend on the number
// of threads. Batteries are projected instead, and are not counted.
type InnerCounts struct {
	// Updates is one for each vehicle in each iteration.
	Updates int64
	// Moves is the updates that took a step. In the others the vehicle was well placed.
	Moves int64
	// Steps is the steps that vehicles took in those, of any kind.
	Steps int64
	// WaterFillings is the moves that ended in a water-filling step.
	WaterFillings int64
}

func (c *InnerCounts) add(more InnerCounts) {
	c.Updates += more.Updates
	c.Moves += more.Moves
	c.Steps += more.Steps
	c.WaterFillings += more.WaterFillings
}

// A Binding is a limit that restricts the schedule.
type Binding struct {
	Limit int  // in Problem.Limits
	Low   bool // whether it is the lower bound
	Slots []int
	// Worth is the saving in $ for each pu or kVA that the limit is eased.
	Worth float64
}

func (s *Solver) result(status Status, last standing) *Result {
	p, toDollars := &s.problem, s.problem.Hours/1000
	r := &Result{
		Status: status, Iterations: s.iterations, Excess: last.excess, Binding: s.binding(),
		Cost: last.cost * toDollars, Bill: last.bill * toDollars, UnservedPricePerMWh: s.shortPrice,
		CostLowerBound: (last.bound - s.shortPrice*last.unserved) * toDollars,
		VehicleKW:      make([][]float64, len(p.Vehicles)), UnservedKWh: make([]float64, len(p.Vehicles)),
	}
	for _, counts := range s.counts {
		r.Inner.add(counts)
	}
	for _, v := range s.vehicles {
		v.makeUpRounding()
		stay := p.Vehicles[v.index]
		r.VehicleKW[v.index] = v.rate[stay.First-v.first:][:len(stay.MaxKW)]
		r.UnservedKWh[v.index] = v.unserved * p.Hours
	}
	for pair := range slices.Chunk(s.generatorNodes(), 2) {
		r.GeneratorKW = append(r.GeneratorKW, pair[0].draw[:s.slots])
		r.GeneratorKVAR = append(r.GeneratorKVAR, pair[1].draw[:s.slots])
	}
	for i := range s.stores {
		r.Plans = append(r.Plans, s.stores[i].plan)
	}
	for _, n := range s.nodes[:len(p.Ports)] {
		r.PricePerMWh = append(r.PricePerMWh, n.price[:s.slots])
	}
	return r
}

func (s *Solver) binding() (all []Binding) {
	for _, w := range s.watched {
		if w.isSensor {
			continue
		}
		sides := [2]Binding{{Limit: w.index}, {Limit: w.index, Low: true}}
		for t := range s.slots {
			side, worth := &sides[0], w.multiplier[0][t]
			switch {
			case w.isDisc():
				worth = math.Hypot(worth, w.multiplier[1][t])
			case worth < 0: // d(v²) = 2v·dv
				side, worth = &sides[1], -2*worth*math.Sqrt(w.lows[t])
			case worth > 0:
				worth *= 2 * math.Sqrt(w.highs[t])
			}
			if worth > 0 {
				side.Slots, side.Worth = append(side.Slots, t), side.Worth+worth*s.problem.Hours/1000
			}
		}
		all = append(all, slices.DeleteFunc(sides[:], func(b Binding) bool { return b.Slots == nil })...)
	}
	slices.SortStableFunc(all, func(a, b Binding) int { return a.Limit - b.Limit })
	return all
}
