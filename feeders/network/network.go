// Package network compiles a feeder for the solvers: it finds the supplied
// buses, orders them as a tree, gives each element its admittance, and says
// where limits apply.
//
// To run a power flow, pass what [Compile] returns to package acflow, with a
// [Loading] and each added device's [Network.Legs]. [Network.Ladder],
// [Network.EachDemand] and [Network.EachShunt] describe it for a linear model.
//
// A Network is not changed after Compile and may be shared by goroutines. The
// Feeder it was compiled from must not be changed either; [Network.CompiledFrom] tells.
package network

import (
	"math"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

// Ground stands for ground wherever a node index is expected.
const Ground = nodal.Ground

// A Network is the part of a feeder that its source supplies.
type Network struct {
	Feeder *feeders.Feeder
	// Buses are in preorder of a spanning tree. Buses[0] is the source's bus.
	Buses    []Bus
	Nodes    []Node
	Voltages []VoltageGauge // in bus order
	Currents []CurrentGauge // in bus order, then those that close loops
	// Notes tell the user what was left out, and why.
	Notes  []string
	Census Census

	busIndex map[string]int
	neutral  []int // by bus: the node that loads return to, or Ground
	model    nodal.Model
	parts    []part       // by element of the model
	branches [][]int      // by bus: the parts between it and its parent
	tieFed   []tieFedNode // in node order
	profiles []profile
	shunts   []shunt
	nominal  []float64 // by bus: the line-to-neutral volts that gauges use
	initial  Controls
	digest   digest // of Feeder, as it was compiled
}

// A Census counts what is unusual in a feeder's topology.
type Census struct {
	Loops   int // pairs of buses that are joined outside the spanning tree
	Islands int // sets of buses that are joined to each other but not to the source
	// UnsuppliedBuses are those of the islands. UnsuppliedLoads, such as
	// "load.s1", are the loads and injections there or wholly on dead nodes.
	UnsuppliedBuses, UnsuppliedLoads []string
	UnsuppliedKW                     float64 // of those loads
	DeadNodes                        int
	UngroundedBuses                  int
	UnratedLines                     int // supplied lines, not switches, with no rating
}

// BusIndex finds a supplied bus by its name, in any case.
func (n *Network) BusIndex(name string) (int, bool) {
	bus, ok := n.busIndex[strings.ToLower(name)]
	if !ok || bus < 0 {
		return 0, false
	}
	return bus, true
}

// LevelKV is the voltage level of a bus: line to line, and on the base that its
// gauges use. A 120 V service is at 0.208 kV.
func (n *Network) LevelKV(bus int) float64 { return math.Sqrt(3) * n.nominal[bus] / 1000 }

// Model is the network in the form that package acflow solves. Its type is
// internal, and what it holds may change in any release.
func (n *Network) Model() *nodal.Model { return &n.model }

// A Bus owns the nodes from FirstNode on, in rising order of their numbers.
type Bus struct {
	Name                 string
	Parent               int // -1 for the source's bus
	FirstNode, NodeCount int
	BaseVolts            float64 // line to neutral
	// Ungrounded says that only stray admittance ties the bus to ground.
	Ungrounded bool
}

// A Node is one conductor of a bus. Ground has no Node.
type Node struct {
	Bus     int // index in Network.Buses
	Number  int // as in a feeders.Terminal
	Neutral bool
	Dead    bool // no closed path joins it to the source
}

// A VoltageGauge is a place where voltage limits apply, to
// |V[From] − V[To]|/BaseVolts.
type VoltageGauge struct {
	Bus       int
	Phase     string // such as "a" or "ab"
	From, To  int    // node indexes; To may be Ground
	BaseVolts float64
}

// A CurrentGauge is one conductor of a line or one phase of one winding. Its
// rating in kVA is RatingAmps·NominalVolts/1000.
type CurrentGauge struct {
	Element      string // with its class: "line.l1"
	Phase        string // such as "a", "ab" or "n"
	Transformer  bool
	Bus          int     // whose branch from its parent holds it; -1 if it closes a loop
	RatingAmps   float64 // a winding's nameplate, or a line's normal rating; 0 if unstated
	NominalVolts float64
	// NormalAmps and EmergencyAmps are 0 if unstated. A line's NormalAmps is its RatingAmps.
	NormalAmps, EmergencyAmps float64
}

// A Leg is a pair of nodes between which a device draws a share of its power.
type Leg struct {
	From, To int     // node indexes; To may be Ground
	Share    float64 // of the device's power, from 0 to 1
}

// A Loading says how much the feeder's own loads draw in each slot.
type Loading struct {
	// Scale has one entry for each slot. It multiplies loads on top of
	// Feeder.LoadScale and their shapes.
	Scale []float64
	// StartHours counts from 1 January 00:00. A device follows its yearly
	// shape, else its daily one, averaged over the slot.
	StartHours float64
	// StepHours is the length of a slot. 0 is a snapshot, which ignores shapes.
	StepHours float64
	// SlotStartHours, if not nil, is each slot's start on the clock, for a
	// horizon in which the clock changes. It replaces StartHours.
	SlotStartHours []float64
}

// SlotStart is the start of a slot, in hours since 1 January 00:00.
func (l Loading) SlotStart(slot int) float64 {
	if slot < len(l.SlotStartHours) {
		return l.SlotStartHours[slot]
	}
	return l.StartHours + float64(slot)*l.StepHours
}
