package acflow

// A state is network.Controls as one list of knobs: each regulator's tap, and
// then 1 or 0 for each step of each capacitor.

import (
	"fmt"
	"slices"

	"gridplan/feeders/network"
)

// states gives the knobs of each held slot, or else those of the start alone.
func (s *solver) states(start network.Controls, held []network.Controls) ([][]float64, error) {
	if held == nil {
		held = []network.Controls{start}
	}
	f, steps := s.network.Feeder, s.model.FirstStep
	states, store := make([][]float64, len(held)), make([]float64, 0, len(held)*steps[len(steps)-1])
	for slot, c := range held {
		if len(c.Taps) != len(f.Regulators) || len(c.Steps) != len(f.Capacitors) || !finite(c.Taps...) ||
			slices.ContainsFunc(c.Taps, func(tap float64) bool { return tap <= 0 }) {
			return nil, fmt.Errorf(
				"controls need a tap above zero for each of %d regulators, and steps for each of %d capacitors",
				len(f.Regulators), len(f.Capacitors))
		}
		first := len(store)
		store = append(store, c.Taps...)
		for k, bank := range c.Steps {
			if len(bank) != steps[k+1]-steps[k] {
				return nil, fmt.Errorf("capacitor %s has %d steps, not %d",
					f.Capacitors[k].Name, steps[k+1]-steps[k], len(bank))
			}
			for _, on := range bank {
				store = append(store, 0)
				if on {
					store[len(store)-1] = 1
				}
			}
		}
		states[slot] = slices.Clip(store[first:])
	}
	return states, nil
}

// controls is the inverse of states.
func (s *solver) controls(states [][]float64) []network.Controls {
	first := s.model.FirstStep
	regulators, banks, slots := first[0], len(first)-1, len(states)
	all := make([]network.Controls, slots)
	taps, steps := make([]float64, slots*regulators), make([][]bool, slots*banks)
	on := make([]bool, 0, slots*(first[banks]-regulators))
	for slot, state := range states {
		c := &all[slot]
		c.Taps, c.Steps = slices.Clip(taps[slot*regulators:][:regulators]), slices.Clip(steps[slot*banks:][:banks])
		copy(c.Taps, state)
		for k := range c.Steps {
			from := len(on)
			for _, knob := range state[first[k]:first[k+1]] {
				on = append(on, knob != 0)
			}
			c.Steps[k] = slices.Clip(on[from:])
		}
	}
	return all
}
