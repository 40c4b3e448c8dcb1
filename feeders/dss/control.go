package dss

import "gridplan/feeders"

// watchedPhase reads a phase from 1, or max, min or avg.
func (r *reader) watchedPhase(v token) int {
	if _, ok := parseNumber(v.text); ok {
		return r.count(v, 1, maxConductors) - 1
	}
	return map[string]int{"max": feeders.HighestPhase, "min": feeders.LowestPhase,
		"avg": feeders.AveragePhase}[r.choice(v, "max", "min", "avg")]
}

// noteFrozenControls warns where a script solves and then stops a control, to
// hold the position that the solution found. It is for a Solve that was not run.
func (r *reader) noteFrozenControls() {
	const text = "it is stopped after a Solve, which is not run here, so it stays where the file puts it and not " +
		"where that Solve would"
	for _, o := range r.all("regcontrol") {
		g := o.(*regulator)
		t := g.transformer
		if t != nil && (r.controlsOff || g.disabled || g.MaxTapChange == 0) &&
			r.solves > max(t.tapSetAt, g.solvesAtBirth) {
			r.at, r.subject = g.at, &g.header
			r.note(text)
		}
	}
	for _, o := range r.all("capcontrol") {
		c := o.(*capacitorControl)
		if c.capacitor != nil && (r.controlsOff || c.disabled) &&
			r.solves > max(c.capacitor.statesSetAt, c.solvesAtBirth) {
			r.at, r.subject = c.at, &c.header
			r.note(text)
		}
	}
}
