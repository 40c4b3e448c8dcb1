// Package busadmm schedules vehicles and generators under a feeder's limits.
// It solves problem (16) of Zhang, Kekatos and Giannakis, "Scalable Electric
// Vehicle Charging Protocols", on a linflow model:
//
//	minimise    the supply's cost + the generators' costs + the batteries' wear
//	subject to  each vehicle's energy and rating, each generator's range,
//	            each battery's model, each site's cap,
//	            voltages within a band, and flows within a disc.
//
// The alternating direction method of multipliers (ADMM) repeats two steps. The
// first is the network's: the buses find draws and flows that obey the feeder's
// equations and lie near the devices' own. The second is each bus's own: it clips
// voltages, projects flows on discs, dispatches its generators, projects its
// batteries, and moves its vehicles by the [Inner] method. A run ends when a dual
// bound proves the cost and every limit is checked. Equation numbers are the
// paper's, and docs/method.md has the derivation.
package busadmm

// These symbols hold in every file. Each is a row, with a value for each slot.
//
//	z   a node's draw, in kW or kvar: what its devices do
//	x   the network's copy of z. The two agree at the optimum
//	u   the scaled dual of z − x = 0
//	λ   the price of a draw, in $/MWh. At the optimum u = λ/ρ
//	y   an active limit's copy of its reading, which stays within the limit
//	ν   that limit's multiplier
//
// ρ is the weight on a disagreement between copies, and α the over-relaxation.
// Energy is in kW·slots, and money in $/MWh·kW·slots, until a Result is made.
//
// A Solver coordinates these parts, none of which refers back to it:
//
//	devices       the nodes and their step                 devices.go
//	supply        the supply's cost                        supply.go
//	limitSet      every limit, and the scan of them all    limits.go, scan.go, easing.go
//	activeSet     the limits in the iterations             active.go
//	networkStep   the network's step                       network.go, bus.go, sweep.go, neighbor.go
//	evaluator     the cost and its lower bound             bound.go
//	penaltyTuner  the weights ρ                            penalty.go
//	shortfall     what is proved of unserved energy        unserved.go
//
// A new kind of limit is a row in kinds.go. A new cost is a [device] in a file of its own.
