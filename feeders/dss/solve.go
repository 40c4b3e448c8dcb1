package dss

// A Solve in a script moves taps and capacitors, and what follows starts from there. A feeder
// can be built only once from a reader's objects, so a second reader runs the script up to that
// Solve and builds it. Options.Settler solves that, and what it moved is set in the first.

import (
	"slices"
	"strings"

	"gridplan/feeders"
)

// maxSolves are run in one script, since each reads it again.
const maxSolves = 8

// solving is a reader's account of the Solves at which a control could act.
type solving struct {
	master string
	met    int
	stopAt int // the one at which a second reader stops; 0 in the first
	// outcomes are those of the Solves so far. One that could not be run is nil.
	outcomes []*outcome
}

// An outcome is what one Solve has moved, by the element's name.
type outcome struct {
	taps  map[string][]float64 // by winding
	steps map[string][]bool
}

func (r *reader) solve() {
	r.settleLines()
	if r.controlsOff || len(r.all("regcontrol"))+len(r.all("capcontrol")) == 0 {
		return
	}
	if r.options.Settler == nil {
		r.solves++
		return
	}
	r.met++
	if r.met == r.stopAt {
		r.stopped = true
		return
	}
	if r.met > len(r.outcomes) {
		r.outcomes = append(r.outcomes, r.runSolve())
	}
	if moved := r.outcomes[r.met-1]; moved != nil {
		r.takeOver(moved)
		return
	}
	r.solves++
	r.subject, r.property = nil, ""
	r.note("this Solve is not run, so taps and capacitors start where they stood before it")
}

// runSolve returns nil for a Solve that is no snapshot, or has no settled flow.
func (r *reader) runSolve() *outcome {
	if r.notSnapshot || r.met > maxSolves || r.faults.Len() > 0 {
		return nil
	}
	second := newReader(r.options)
	second.load = r.load
	second.solving = solving{master: r.master, stopAt: r.met, outcomes: r.outcomes}
	second.runFile(r.master, false)
	if second.met != r.met || second.faults.Len() > 0 {
		return nil
	}
	second.stopped = false
	f := second.build()
	if second.faults.Len() > 0 {
		return nil
	}
	before := stateOf(f)
	if !r.options.Settler.Settle(f) {
		return nil
	}
	moved := stateOf(f)
	for name, taps := range before.taps {
		if slices.Equal(taps, moved.taps[name]) {
			delete(moved.taps, name)
		}
	}
	for name, steps := range before.steps {
		if slices.Equal(steps, moved.steps[name]) {
			delete(moved.steps, name)
		}
	}
	return moved
}

func stateOf(f *feeders.Feeder) *outcome {
	state := &outcome{taps: map[string][]float64{}, steps: map[string][]bool{}}
	for i := range f.Transformers {
		t := &f.Transformers[i]
		for _, w := range t.Windings {
			state.taps[t.Name] = append(state.taps[t.Name], w.Tap)
		}
	}
	for _, c := range f.Capacitors {
		state.steps[c.Name] = slices.Clone(c.StepOn)
	}
	return state
}

func (r *reader) takeOver(moved *outcome) {
	for name, taps := range moved.taps {
		t := r.class("transformer").byName[name].(*transformer)
		for i, tap := range taps {
			t.windings[i].Tap = tap
		}
	}
	for name, steps := range moved.steps {
		c := r.class("capacitor").byName[name].(*capacitor)
		c.states = slices.Clone(c.states)
		for i, on := range steps {
			c.states[i] = 0
			if on {
				c.states[i] = 1
			}
		}
	}
}

// setMode notes whether later Solves are snapshots. OpenDSS takes any word that starts with s for that.
func (r *reader) setMode(v token) {
	r.notSnapshot = !strings.HasPrefix(strings.ToLower(v.text), "s")
	r.ignore("set mode")
}
