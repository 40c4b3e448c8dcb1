// Package dispatch finds what every device of a network should do, and what
// energy is worth at each place, by the prox-average message passing of Kraning,
// Chu, Lavaei and Boyd, "Message Passing for Dynamic Network Energy Management".
//
// Devices have terminals, and each terminal is on a net, where power balances in
// every slot. Power is in kW and is positive into a device. Prices are in $/kWh.
// A row has a value for each slot, and may be shared between devices.
package dispatch

import (
	"errors"
	"fmt"
	"slices"
)

// A Device has a convex cost, which is infinite for what it cannot do. Its kw
// holds a row for each terminal, end to end. Different devices are called at once.
type Device interface {
	// Terminals gives the net of each terminal.
	Terminals() []int
	// Prox sets kw to the schedule that minimises Cost + ½·rho·Σ (kw − target)².
	// It may change target. kw comes in as an earlier schedule, or zero.
	Prox(kw, target []float64, rho, hours float64)
	// Cost is the sum over the slots of the cost in $/h, for a kw from Prox.
	Cost(kw []float64, hours float64) float64
}

// A Checker is a Device that can tell that it is ill formed, or has no schedule.
type Checker interface {
	Check(slots int, hours float64) error
}

// A Relaxed device stands for one that is not convex, by its convex hull.
type Relaxed interface {
	// Gap measures how far kw is from what the true device can do.
	Gap(kw []float64, hours float64) Gap
}

// A Gap is zero for a schedule that the true device can follow at the same cost.
type Gap struct {
	WastedKWh float64 // thrown away, beyond the true losses
	OffKWh    float64 // from the nearest output that a generator can hold
	ExtraCost float64 // in $, that the true generator pays for the same output
}

// A Problem is a network of devices on nets, which are numbered from 0. Some devices
// keep work space, so one must not be in two solves at once.
type Problem struct {
	Nets, Slots int
	Hours       float64 // the length of a slot
	Devices     []Device
}

// Options tune a solve. The zero value works.
type Options struct {
	// Tolerance bounds the rms of both residuals, in kW and $/kWh. The default
	// is the paper's 1e-3.
	Tolerance     float64
	MaxIterations int // by default 20,000
	Threads       int // by default one for each core; the result is the same
	// Start is the result of a network with the same terminals and slots.
	Start *Result
	// Progress, if not nil, is called after each iteration.
	Progress func(Iterate)
}

// A Status says how a solve ended.
type Status int

// The ends of a solve, from the best to the worst.
const (
	Solved Status = iota
	NotConverged
	// Unbalanced means that no schedule balances. The result then has the least
	// sum of squares of each net's imbalance over the terminals that can move, and no
	// true prices.
	Unbalanced
)

func (s Status) String() string {
	if s < Solved || s > Unbalanced {
		return fmt.Sprintf("unknown(%d)", int(s))
	}
	return [...]string{"solved", "not_converged", "unbalanced"}[s]
}

// An Iterate has the rms residuals of one iteration, and its penalty.
type Iterate struct{ PrimalKW, DualPerKWh, Rho float64 }

// A Result is a schedule that each device can follow, and its prices.
type Result struct {
	Status Status
	Cost   float64     // in $
	KW     [][]float64 // by device, with its terminals' rows end to end
	// PricePerKWh is by net and slot: what one more kWh of load there would cost.
	PricePerKWh [][]float64
	// ShortKW is by net and slot: what is drawn less what is given.
	ShortKW [][]float64
	History []Iterate // an entry for each iteration
}

// Payment is what a device of the solved problem pays in $ at its nets' prices. It is
// negative if it earns.
func (r *Result) Payment(n *Problem, device int) (dollars float64) {
	for k, net := range n.Devices[device].Terminals() {
		for t, price := range r.PricePerKWh[net] {
			dollars += price * r.KW[device][k*n.Slots+t] * n.Hours
		}
	}
	return dollars
}

func (r *Result) addCosts(n *Problem) error {
	for i, d := range n.Devices {
		r.Cost += n.Hours * d.Cost(r.KW[i], n.Hours)
	}
	if !finite(r.Cost) {
		return errors.New("the devices' cost is not finite")
	}
	return nil
}

// rowsOf cuts a flat array into rows.
func rowsOf(flat []float64, slots int) [][]float64 { return slices.Collect(slices.Chunk(flat, slots)) }

// free is part of each device that has no cost.
type free struct{}

// Cost is 0.
func (free) Cost([]float64, float64) float64 { return 0 }
