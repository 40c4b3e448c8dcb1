package busadmm

import (
	"gridplan/evsched"
	"gridplan/feeders/network"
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

// A Limit bounds one gauge: a voltage or a flow that the model reads. In a slot where
// the generators cannot meet it with no charging, it is eased to the best that they
// can do, so that no vehicle is made to charge for the sake of a limit.
type Limit struct {
	Kind  Kind
	Gauge int // its place in the list that Kind names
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
