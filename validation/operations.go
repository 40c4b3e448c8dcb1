package validation

import (
	"math"

	"gridplan/feeders"
	"gridplan/feeders/network"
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
	stepsPerPU := tapStepsPerPU(f)
	for i := 1; i < len(states); i++ {
		before, now := states[i-1], states[i]
		for r, tap := range now.Taps {
			taps += int(math.Round(math.Abs(tap-before.Taps[r]) * stepsPerPU[r]))
		}
		for c, steps := range now.Steps {
			for k, on := range steps {
				if on != before.Steps[c][k] {
					capacitors++
				}
			}
		}
	}
	return taps, capacitors
}

// tapStepsPerPU is by regulator. Where several move one tap changer, only the
// first counts.
func tapStepsPerPU(f *feeders.Feeder) []float64 {
	type changer struct {
		transformer string
		winding     int
	}
	regulatorOf := make(map[changer]int, len(f.Regulators))
	for r := len(f.Regulators) - 1; r >= 0; r-- {
		regulatorOf[changer{f.Regulators[r].Transformer, f.Regulators[r].TapWinding}] = r
	}
	steps := make([]float64, len(f.Regulators))
	for i := range f.Transformers {
		for k := range f.Transformers[i].Windings {
			w := &f.Transformers[i].Windings[k]
			if r, ok := regulatorOf[changer{f.Transformers[i].Name, k}]; ok && w.MaxTap > w.MinTap {
				steps[r] = float64(w.TapSteps) / (w.MaxTap - w.MinTap)
			}
		}
	}
	return steps
}
