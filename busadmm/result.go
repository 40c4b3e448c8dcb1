package busadmm

import (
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

func (s *Solver) proved(last evaluation) *Result {
	if last.unserved > 0 {
		return s.result(Short, last)
	}
	return s.result(Solved, last)
}

func (s *Solver) unproved(last evaluation) *Result {
	if s.infeasible {
		return s.result(Infeasible, last)
	}
	return s.result(NotConverged, last)
}

func (s *Solver) result(status Status, last evaluation) *Result {
	toDollars := s.problem.Hours / kwPerMW
	r := &Result{
		Status:              status,
		Iterations:          s.iterations,
		Inner:               s.devices.innerCounts(),
		Cost:                last.cost * toDollars,
		CostLowerBound:      s.weights.costBound(last, last.unserved) * toDollars,
		Bill:                last.bill * toDollars,
		Excess:              last.excess,
		UnservedPricePerMWh: s.weights.unservedPrice,
		Binding:             s.active.binding(s.problem.Hours),
	}
	s.devices.addSchedule(r, &s.problem)
	return r
}

// addSchedule gives r what the devices do, and the ports' prices.
func (d *devices) addSchedule(r *Result, p *Problem) {
	r.VehicleKW = make([][]float64, len(p.Vehicles))
	r.UnservedKWh = make([]float64, len(p.Vehicles))
	for _, v := range d.fleet.vehicles {
		v.makeUpRounding()
		stay := p.Vehicles[v.index]
		r.VehicleKW[v.index] = v.rate[stay.First-v.first:][:len(stay.MaxKW)]
		r.UnservedKWh[v.index] = v.unserved * p.Hours
	}
	for pair := range slices.Chunk(d.generators, 2) {
		r.GeneratorKW = append(r.GeneratorKW, pair[partKW].node.draw[:d.slots])
		r.GeneratorKVAR = append(r.GeneratorKVAR, pair[partKVAR].node.draw[:d.slots])
	}
	for i := range d.storages {
		r.Plans = append(r.Plans, d.storages[i].plan)
	}
	for port := range p.Ports {
		r.PricePerMWh = append(r.PricePerMWh, d.nodes[port].price[:d.slots])
	}
}
