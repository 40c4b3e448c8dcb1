// Package busadmm schedules vehicles and generators under a feeder's limits.
// It solves problem (16) of Zhang, Kekatos and Giannakis, "Scalable Electric
// Vehicle Charging Protocols", on a linflow model:
//
//	minimise    the supply's cost + the generators' costs + the batteries' wear
//	subject to  each vehicle's energy and rating, each generator's range,
//	            each battery's model, each site's cap,
//	            voltages within a band, and flows within a disc.
//
// ADMM alternates two steps. The first is the network's: the buses find draws
// and flows that obey the feeder's equations and lie near the devices' wishes.
// The second is each bus's own: it clips voltages, projects flows on discs,
// dispatches its generators, projects its batteries, and moves its vehicles by
// Frank-Wolfe. A run ends
// when a dual bound proves the cost and every limit is checked.
// docs/method.md has the derivation.
package busadmm

import (
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"gridplan/evsched"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
	"gridplan/linflow"
)

// A Problem is a feeder's linear model with its devices, costs and limits.
// Every row has a value for each slot. A Solver does not change the Problem.
type Problem struct {
	Model *linflow.Model
	// Idle is the feeder's state with every vehicle and generator at zero. It
	// need not come from Model, which supplies only the changes.
	Idle  linflow.Result
	Hours float64 // the length of a slot

	// The supply costs CostQuadratic·P² + PricePerMWh·P an hour on each phase,
	// with P in MW. SupplyKW, by phase, is P with the devices idle.
	SupplyKW      [][]float64
	PricePerMWh   []float64
	CostQuadratic float64

	// Ports are the places where devices connect and prices are wanted.
	Ports      [][]network.Leg
	Vehicles   []Vehicle
	Generators []Generator
	Batteries  []Battery
	// Sites lists the ports of each site. A port is in at most one.
	Sites  [][]int
	Limits []Limit
	// Controls, if not nil, is what the feeder's controls do in Idle. Its taps are
	// then variables; see [Solver.Steer].
	Controls *Controls
}

// A Vehicle is a stay at one of the Ports. It draws no reactive power. A need
// beyond what the stay can hold is cut to that.
type Vehicle struct {
	Port int
	evsched.Vehicle
}

// A Generator is at one of the Ports. Its output is positive into the grid.
type Generator struct {
	Port             int
	MinKW, MaxKW     float64
	MinKVAR, MaxKVAR float64
	CostQuadratic    float64 // $/MW²h
	CostPerMWh       float64
	// Available, if not nil, multiplies MinKW and MaxKW in each slot, from 0 to 1.
	Available []float64
}

// A Kind is what a Limit bounds.
type Kind int

const (
	// Voltage is one of the network's Voltages, in pu.
	Voltage Kind = iota
	// Flow is one of the network's Currents, in kVA.
	Flow
	// Substation is the supply's phases together, in kVA.
	Substation
	// Site is the kW, either way, at one of the Problem's Sites. No state
	// corrects it.
	Site
)

// A Limit bounds one gauge. In a slot where the generators cannot meet it with
// no charging, it is eased to the best that they can do, so that no vehicle is
// made to charge for the sake of a limit.
type Limit struct {
	Kind  Kind
	Gauge int
	// Low is only for a Voltage. High may be infinite.
	Low, High float64
	// Lows and Highs, if not nil, replace Low and High slot by slot.
	Lows, Highs []float64
	// Tolerance is the excess that counts as held. A run ends within half of it.
	Tolerance float64
}

// An Exchange is how the buses agree in ADMM's first step.
type Exchange int

const (
	// Sweep solves all the feeder's equations in one pass up the tree and one down.
	Sweep Exchange = iota
	// Neighbor is the paper's Algorithm 3: each bus solves its own equations
	// and trades copies with its neighbours, so news moves one bus an iteration.
	Neighbor
)

func (e Exchange) String() string {
	if e == Neighbor {
		return "neighbor"
	}
	return "sweep"
}

// An Inner is the method by which the vehicles at a port solve their part of an
// iteration, the paper's (23). Both lead to the same optimum, with the same proof.
type Inner int

const (
	// WaterFilling updates each vehicle in turn from where it stood: at most two
	// pairwise Frank-Wolfe steps, and then an exact water-filling step.
	WaterFilling Inner = iota
	// FrankWolfe is the paper's Algorithm 1: all the vehicles fill their cheapest
	// slots, and move towards that by the step 2/(k+2). It is far slower.
	FrankWolfe
)

func (i Inner) String() string {
	if i == FrankWolfe {
		return "frank-wolfe"
	}
	return "water-filling"
}

// Options tune a run. The zero value works.
type Options struct {
	Exchange Exchange
	Inner    Inner
	Threads  int // 0 for all cores; the result does not depend on it
	// MaxIterations bounds each call of Solve. 0 means 20,000 for Sweep and
	// 200,000 for Neighbor.
	MaxIterations int
	Progress      func(Progress) // called at each check, if not nil
}

// Progress is the state at one check.
type Progress struct {
	Iteration int
	// Gap is the cost less its lower bound, in $, with unserved energy at a
	// price above any other. It may be negative while limits are exceeded.
	Gap, GapTarget float64
	Excess         float64 // the worst known excess over a limit, in tolerances
}

func (p *Problem) check() error {
	slots := len(p.PricePerMWh)
	if p.Model == nil || slots == 0 || slots > vec.MaxExtremes || !(p.Hours > 0) || !finite(p.Hours) {
		return errors.New("busadmm: a problem needs a model, prices and a slot length")
	}
	linear := tree.Sealed(*p.Model).Open()
	wrongRow := func(row []float64) bool { return len(row) != slots || !finite(row...) }
	if len(p.SupplyKW) != linear.Supply[0].Rows || slices.ContainsFunc(p.SupplyKW, wrongRow) ||
		wrongRow(p.PricePerMWh) || !finite(p.CostQuadratic) || p.CostQuadratic < 0 {
		return errors.New("busadmm: the supply needs a finite row for each phase, and a convex cost")
	}
	wrongLeg := func(leg network.Leg) bool {
		return leg.From < 0 || leg.To < network.Ground || max(leg.From, leg.To) >= len(linear.Of.Nodes) ||
			leg.From == leg.To || !finite(leg.Share)
	}
	if slices.ContainsFunc(p.Ports, func(legs []network.Leg) bool {
		return len(legs) == 0 || slices.ContainsFunc(legs, wrongLeg)
	}) {
		return errors.New("busadmm: a port needs legs, each between two nodes of the network and with a finite share")
	}
	for _, v := range p.Vehicles {
		if v.Port < 0 || v.Port >= len(p.Ports) || v.First < 0 || v.First+len(v.MaxKW) > slots ||
			!finite(v.NeedKWh) || v.NeedKWh < 0 || !finite(v.MaxKW...) ||
			(len(v.MaxKW) > 0 && slices.Min(v.MaxKW) < 0) {
			return errors.New(
				"busadmm: a vehicle needs a port, a stay within the slots, and a need and rates that are not negative")
		}
	}
	for _, g := range p.Generators {
		if g.Port < 0 || g.Port >= len(p.Ports) ||
			!finite(g.MinKW, g.MaxKW, g.MinKVAR, g.MaxKVAR, g.CostQuadratic, g.CostPerMWh) ||
			g.MinKW > g.MaxKW || g.MinKVAR > g.MaxKVAR || g.CostQuadratic < 0 ||
			(g.Available != nil &&
				(wrongRow(g.Available) || slices.Min(g.Available) < 0 || slices.Max(g.Available) > 1)) {
			return errors.New("busadmm: a generator needs a port, finite ranges and a convex cost")
		}
	}
	for i := range p.Batteries {
		if err := p.Batteries[i].check(len(p.Ports), slots); err != nil {
			return err
		}
	}
	sited := slices.Sorted(slices.Values(slices.Concat(p.Sites...)))
	if n := len(sited); n > 0 && (sited[0] < 0 || sited[n-1] >= len(p.Ports) || len(slices.Compact(sited)) < n) {
		return errors.New("busadmm: sites need ports of their own")
	}
	gauges := map[Kind]int{Voltage: len(linear.Voltages), Flow: len(linear.Flows), Substation: 1, Site: len(p.Sites)}
	for _, l := range p.Limits {
		if l.Gauge < 0 || l.Gauge >= gauges[l.Kind] || !(l.Tolerance > 0) || !l.inOrder(slots) {
			return errors.New("busadmm: a limit needs a gauge, a tolerance and bounds in order")
		}
	}
	return nil
}

// inOrder says whether every slot has bounds, with 0 ≤ low ≤ high.
func (l Limit) inOrder(slots int) bool {
	ordered := func(low, high float64) bool { return 0 <= low && low <= high }
	if !ordered(l.Low, l.High) || (l.Lows != nil && len(l.Lows) != slots) || (l.Highs != nil && len(l.Highs) != slots) {
		return false
	}
	given := limit{low: l.Low, high: l.High, slotLows: l.Lows, slotHighs: l.Highs}
	for t := range max(len(l.Lows), len(l.Highs)) {
		if !ordered(given.givenBounds(t)) {
			return false
		}
	}
	return true
}

func (s *Solver) checkState(state linflow.Result) error {
	var wrong atomic.Bool
	for _, rows := range [...][][]float64{
		state.VoltagePU, state.FlowP, state.FlowQ, {state.SourceKW, state.SourceKVAR},
	} {
		s.team.Batches(len(rows), 512, func(from, end int) {
			if slices.ContainsFunc(rows[from:end], func(row []float64) bool {
				return len(row) != s.slots || !finite(floats.Sum(row))
			}) {
				wrong.Store(true)
			}
		})
	}
	if wrong.Load() || len(state.VoltagePU) != len(s.linear.Voltages) || len(state.FlowP) != len(s.linear.Flows) ||
		len(state.FlowQ) != len(s.linear.Flows) {
		return errors.New("busadmm: a state needs a row for each gauge, with a finite value for each slot")
	}
	return nil
}

func finite(values ...float64) bool {
	sum := 0.0
	for _, x := range values {
		sum += 0 * x
	}
	return !math.IsNaN(sum)
}
