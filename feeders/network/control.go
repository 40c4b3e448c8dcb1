package network

import (
	"slices"

	"gridplan/internal/kernel/control"
)

// Controls is the state of everything that a control moves.
type Controls struct {
	Taps  []float64 // pu, by Feeder.Regulators
	Steps [][]bool  // by Feeder.Capacitors
}

// InitialControls gives the taps and capacitor steps that the feeder states.
func (n *Network) InitialControls() Controls { return n.initial.Clone() }

// Clone returns a copy that shares no memory with c.
func (c Controls) Clone() Controls { return Controls(control.State(c).Clone()) }

// Equal reports whether every device has the same position in c as in other.
func (c Controls) Equal(other Controls) bool { return control.State(c).Equal(control.State(other)) }

// addControls connects every kind of control to the circuit. Their order is that of acflow's Result.Sensed, so a new
// kind goes last.
func (c *compiler) addControls() {
	unsupplied := slices.Concat(c.addRegulators(), c.addCapacitorControls())
	c.note(unsupplied, "controls have no supply and do not act")
	c.initial = Controls(control.Initial(c.Feeder))
	c.model.Controlled = control.Devices(c.Feeder)
}
