package validation

import (
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
)

// countOperations leaves out the moves into the first solved slot, which start
// from the feeder file's positions and not from an earlier time.
func (sv *surveyor) countOperations() {
	states := make([]network.Controls, 0, sv.SolvedSlots)
	for _, s := range sv.solved {
		states = append(states, sv.Flow.Controls[s.first:s.end]...)
	}
	sv.TapOperations, sv.CapacitorOperations = operations(sv.network.Feeder, states...)
}

// operations counts the tap steps and capacitor steps that a feeder's controls
// move in passing through the states.
func operations(f *feeders.Feeder, states ...network.Controls) (taps, capacitors int) {
	counts := control.Operations(f, len(states), func(k int) control.State { return control.State(states[k]) })
	return counts[control.TapChanger], counts[control.CapacitorBank]
}
