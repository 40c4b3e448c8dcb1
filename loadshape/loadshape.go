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
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gridplan/battery"
)

// MaxSiteSlots bounds the number of sites times the number of slots.
const MaxSiteSlots = 5_000_000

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
	Sites []Site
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

func finite(row []float64) bool {
	return !slices.ContainsFunc(row, func(x float64) bool { return !(math.Abs(x) <= 1e100) })
}

func (p *Problem) check() error {
	slots := len(p.NetKW)
	if slots == 0 || !finite(p.NetKW) {
		return errors.New("loadshape: the net load needs a finite value in each slot")
	}
	if !(p.Sigma >= 1e-12 && p.Sigma <= 1e15) {
		return fmt.Errorf("loadshape: sigma is %g, but must be from 1e-12 to 1e15", p.Sigma)
	}
	for i, b := range p.Batteries {
		b.TopUps = nil
		if err := b.Check(); err != nil {
			return fmt.Errorf("loadshape: battery %d: %w", i, err)
		}
		if len(b.MaxKW) > 0 && b.First+len(b.MaxKW) > slots {
			return fmt.Errorf("loadshape: battery %d goes past the last slot", i)
		}
	}
	if len(p.Sites)*slots > MaxSiteSlots {
		return fmt.Errorf("loadshape: %d sites over %d slots pass the limit of %d site slots", len(p.Sites), slots, MaxSiteSlots)
	}
	return p.checkSites()
}

func (p *Problem) checkSites() error {
	taken := map[int][]Member{}
	for d, site := range p.Sites {
		sound := len(site.MinKW) == len(p.NetKW) && len(site.MaxKW) == len(p.NetKW) && finite(site.MinKW) && finite(site.MaxKW)
		for t := 0; sound && t < len(p.NetKW); t++ {
			sound = site.MinKW[t] <= site.MaxKW[t]
		}
		if !sound {
			return fmt.Errorf("loadshape: site %d needs finite limits in order, in each slot", d)
		}
		for _, m := range site.Members {
			if m.Battery < 0 || m.Battery >= len(p.Batteries) || m.From < 0 || m.From > m.To || m.To > len(p.Batteries[m.Battery].MaxKW) {
				return fmt.Errorf("loadshape: site %d has a member outside the batteries or their slots", d)
			}
			if slices.ContainsFunc(taken[m.Battery], func(other Member) bool { return max(m.From, other.From) < min(m.To, other.To) }) {
				return fmt.Errorf("loadshape: battery %d is at two sites at once", m.Battery)
			}
			taken[m.Battery] = append(taken[m.Battery], m)
		}
	}
	return nil
}

// complete checks the options against p, and fills in the defaults.
func (o *Options) complete(p *Problem) error {
	switch {
	case o.Method < 0 || int(o.Method) >= len(methodNames):
		return fmt.Errorf("loadshape: the method is %v", o.Method)
	case !(o.Tolerance >= 0 && o.Tolerance < 1) || o.MaxIterations < 0 || o.Threads < 0:
		return errors.New("loadshape: the tolerance must be from 0 to below 1, and the iterations and threads not negative")
	case o.Method.Stochastic() && len(p.Sites) > 0:
		return fmt.Errorf("loadshape: %v cannot hold sites' limits; use %v or %v", o.Method, QuasiNewton, Accelerated)
	case o.ExecuteSlots < 0 || o.ExecuteSlots > o.WindowSlots || (o.ExecuteSlots == 0) != (o.WindowSlots == 0):
		return errors.New("loadshape: a rolling horizon executes from one slot to its whole window")
	}
	o.Tolerance = cmp.Or(o.Tolerance, map[Method]float64{StochasticConstant: 1e-3, StochasticDecreasing: 1e-4}[o.Method], 1e-6)
	o.MaxIterations = cmp.Or(o.MaxIterations, 20_000)
	return nil
}
