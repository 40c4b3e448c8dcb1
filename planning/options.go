package planning

import (
	"gridplan/busadmm"
	"gridplan/evsched"
)

// A Model is what a schedule must hold its limits in.
type Model int

const (
	// AC corrects the linear model until the exact power flow holds the limits.
	AC Model = iota
	// Linear solves the linear model once. AC flow only reports on the result.
	Linear
)

func (m Model) String() string { return name(int(m), "ac", "linear") }

// A Policy is how vehicles choose when to charge.
type Policy int

const (
	// Optimal is the least-cost schedule within the limits.
	Optimal Policy = iota
	// Immediate charges at full power from arrival, whatever the network.
	Immediate
	// Cheapest fills the lowest prices, whatever the network.
	Cheapest
	// Online plans like Optimal, but learns of each vehicle when it arrives.
	Online
)

func (p Policy) String() string { return name(int(p), "optimal", "immediate", "cheapest", "online") }

func name(i int, names ...string) string {
	if i < 0 || i >= len(names) {
		return "unknown"
	}
	return names[i]
}

// An Inner is the method by which vehicles take their step within each ADMM iteration.
type Inner = busadmm.Inner

const (
	// WaterFilling ends each vehicle's update in an exact step.
	WaterFilling = busadmm.WaterFilling
	// FrankWolfe takes only the paper's own nested steps. It is far slower.
	FrankWolfe = busadmm.FrankWolfe
)

// Options tune a run. The zero value gives the optimal schedule, proved in AC.
type Options struct {
	Model    Model
	Policy   Policy
	Exchange busadmm.Exchange
	// Method, Seed and Probability are for a study without a feeder.
	Method      evsched.Method
	Seed        uint64
	Probability float64

	Threads       int // 0 for all cores; the result does not depend on it
	MaxIterations int // of each solve; 0 for the solver's own limit
	Progress      func(Progress)

	// Inner, like Exchange, is for a study that has a feeder, batteries, sites or least rates.
	Inner Inner
}

// Progress is the state at one of the solver's checks.
type Progress struct {
	Iteration, Round int
	Gap, GapTarget   float64 // $
	Excess           float64 // the worst excess over a limit, in tolerances
}
