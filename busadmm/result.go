package busadmm

import (
	"math"
	"slices"

	"gridplan/internal/vec"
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
)

func (s Status) String() string { return [...]string{"not_converged", "solved", "short"}[s] }

// A Result is a schedule and its proof. Its rows belong to the Solver, and
// change with the Solver's next call.
type Result struct {
	Status     Status
	Iterations int // of all calls so far
	// VehicleKW is by vehicle, from its First slot and as long as its MaxKW.
	VehicleKW [][]float64
	// GeneratorKW and GeneratorKVAR are positive when drawn from the grid.
	GeneratorKW, GeneratorKVAR [][]float64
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
	for _, v := range s.vehicles {
		stay := p.Vehicles[v.index]
		r.VehicleKW[v.index] = v.rate[stay.First-v.first:][:len(stay.MaxKW)]
		r.UnservedKWh[v.index] = v.unserved * p.Hours
	}
	for k := len(p.Ports); k < len(s.nodes); k += 2 {
		r.GeneratorKW = append(r.GeneratorKW, s.nodes[k].draw[:s.slots])
		r.GeneratorKVAR = append(r.GeneratorKVAR, s.nodes[k+1].draw[:s.slots])
	}
	for _, n := range s.nodes[:len(p.Ports)] {
		r.PricePerMWh = append(r.PricePerMWh, n.price[:s.slots])
	}
	return r
}

func (s *Solver) binding() (all []Binding) {
	for _, w := range s.watched {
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

// A Blame names the limit that adds most to a vehicle's prices during its stay.
type Blame struct {
	Limit int // in Problem.Limits; -1 for none
	Low   bool
}

// Blame returns, for each vehicle that the last Solve left short, the limit
// that stands most in its way.
func (s *Solver) Blame() []Blame {
	blames := slices.Repeat([]Blame{{Limit: -1}}, len(s.vehicles))
	worst := make([]float64, len(s.vehicles))

	// Slot j of one tile carries a unit price on one probe, so that the ports'
	// prices in that slot are their sensitivities to it.
	pool := vec.NewPool(vec.Tile)
	b := vec.NewBuilder(pool)
	for batch := range slices.Chunk(s.watched, vec.Tile/2) {
		b.Reset()
		var pulls []pull
		for j, w := range batch {
			for k, probe := range w.moved {
				unit := pool.Row()
				unit[2*j+k] = 1
				pulls = append(pulls, pull{probe: probe, price: unit})
			}
		}
		sensitivity := s.skeleton.keepPrices(b, pulls)
		b.Compile().Run(0)
		for _, v := range s.vehicles {
			if v.unserved == 0 {
				continue
			}
			for j, w := range batch {
				added, sum := 0.0, 0.0
				for k := range w.moved {
					for t, most := range v.most {
						if v.rate[t] < most {
							added += sensitivity[v.node][2*j+k] * w.multiplier[k][v.first+t]
							sum += w.multiplier[k][v.first+t]
						}
					}
				}
				if added > worst[v.index] {
					worst[v.index], blames[v.index] = added, Blame{Limit: w.index, Low: !w.isDisc() && sum < 0}
				}
			}
		}
	}
	return blames
}
