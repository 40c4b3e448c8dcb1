// Package loadshape flattens a net load with a fleet of batteries, by the dual
// splitting of Le Floch, Belletti and Moura, "Optimal Charging of Electric
// Vehicles for Load Shaping". With D the net load and uₙ a battery's kW, it
// minimises
//
//	‖D + Σ uₙ‖² + σ·Σ ‖uₙ‖²
//
// within each battery's limits and each site's. A price for each slot splits the
// problem: every battery answers it alone, and the answers correct the price.
// docs/shape.md describes the methods.
package loadshape

import (
	"fmt"

	"gridplan/battery"
)

// A Problem is a load and the fleet that shapes it.
type Problem struct {
	// NetKW has a value for each slot. To follow a target, subtract it.
	NetKW []float64
	// Batteries each need a schedule without top-ups. Their Degradation and KVA
	// play no part.
	Batteries []battery.Battery
	// Sigma is positive, and weighs wear against flatness. Its effect goes with
	// its ratio to the number of batteries.
	Sigma float64
	Sites []Site // times the slots, at most 5 million
}

// A Site bounds what its members draw together, as a congested feeder does.
type Site struct {
	MinKW, MaxKW []float64 // finite, by slot
	Members      []Member
}

// A Member is one of the Problem's Batteries, in its slots From to before To,
// counted from its First. A battery is at one site at a time.
type Member struct{ Battery, From, To int }

// A Method is a way to find the price.
type Method int

// The methods. All but the first are the paper's. The stochastic ones take no Sites.
const (
	QuasiNewton          Method = iota // projected L-BFGS
	Gradient                           // Algorithm 1, projected where there are sites
	Accelerated                        // Algorithm 3, with restarts
	StochasticConstant                 // Algorithm 2, with a step that Theorem 2 allows
	StochasticDecreasing               // Algorithm 2, with the step of Theorem 3
)

var methodNames = []string{"quasi-newton", "gradient", "accelerated", "stochastic-constant", "stochastic-decreasing"}

func (m Method) String() string { return nameOf(int(m), methodNames) }

// Stochastic reports whether the method asks one random battery at a time.
func (m Method) Stochastic() bool { return m == StochasticConstant || m == StochasticDecreasing }

// A Status is a solve's verdict.
type Status int

// Where several apply, the status is the last listed.
const (
	Solved Status = iota
	// SiteOverloaded means that the batteries' needs do not fit the sites' limits.
	// The needs are met, with the least excess energy, which may fall in few slots.
	SiteOverloaded
	NotConverged
)

func (s Status) String() string {
	return nameOf(int(s), []string{"solved", "limit_broken", "not_converged"})
}

func nameOf(i int, names []string) string {
	if i < 0 || i >= len(names) {
		return fmt.Sprintf("unknown(%d)", i)
	}
	return names[i]
}

// Options tune a solve. The zero value is the default.
type Options struct {
	Method Method
	// Tolerance is the relative duality gap at which to stop. The default is 1e-6,
	// but 1e-4 for StochasticDecreasing and 1e-3 for StochasticConstant.
	Tolerance float64
	// MaxIterations is for each window. The default is 20,000.
	MaxIterations int
	Threads       int    // 0 for all cores; the result does not depend on it
	Seed          uint64 // of the stochastic methods
	// WindowSlots, if not 0, rolls the horizon: so many slots are planned, the
	// first ExecuteSlots of them are kept, and the next window starts there.
	WindowSlots, ExecuteSlots int
	// Progress, if not nil, is called after each iteration.
	Progress func(Iterate)
}

// An Iterate is the fleet's answer to one price. Costs are in kW².
type Iterate struct {
	Cost, LowerBound float64
	// Gap is the duality gap over the cost, or over the sum of the squares of the
	// fleet's rating in each slot if that is less.
	Gap float64
	// ExcessKW is the most by which a site's limit is passed.
	ExcessKW float64
}

// A Result is a schedule in which no battery charges and discharges at once.
// Whatever its Status, every battery is within its own limits.
type Result struct {
	Status Status
	// Iterate's LowerBound holds for every schedule of the whole horizon. Its Gap
	// is that of the last solve, or of the worst window, so Cost may lie further
	// above the bound where directions were fixed or the horizon was rolled.
	Iterate
	Plans   []battery.Plan // by battery
	FleetKW []float64
	// Price is the signal μ, in kW: at the optimum, twice the shaped load. A site's
	// members add its row of SitePrices.
	Price      []float64
	SitePrices [][]float64
	// OneWay counts the times that a battery had its direction fixed in each slot,
	// because it would have burnt energy.
	OneWay int
	// History has an entry for each iteration, which is one answer from every
	// battery, or for a stochastic method as many random answers and then that.
	History []Iterate
	// WindowCosts has the optimum of each window of a rolling horizon.
	WindowCosts []float64
}
