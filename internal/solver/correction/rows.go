package correction

// A proposal starts from a trial of the last batch, its anchor, where every limit and
// sensor was measured in AC. It picks a goal for the knobs, and projects what the devices
// want on the limits as the linear model gives them there:
//
//	reading = reading at the anchor + a·(x − x at the anchor) + p·(goal − knobs at the anchor)
//
// Taps take no orders. To reach a goal, each control must read within its band there, and
// one that has moved must have read outside it a step earlier. Those are rows too.

import (
	"cmp"
	"math"
	"slices"

	"gridplan/internal/solver/limits"
)

const (
	// mostWideRows bounds the voltages looked at for one anchor. Each costs a pass over the
	// feeder, and hundreds that break together need only a few rows.
	mostWideRows = 96
	// bandMargin is the share of its band that a control is kept from a threshold.
	bandMargin = 0.02
	// hopeless is the excess, in tolerances, of a projection whose rows cannot all hold.
	hopeless = 4
)

// activate adds to the active limits those of a trial's breaches that the others do not cover.
func (s *slotSearch) activate(t *trial) {
	var sides, voltages []side
	slices.SortStableFunc(t.breaches, func(a, b limits.Breach) int { return cmp.Compare(s.excessOf(b), s.excessOf(a)) })
	for _, b := range t.breaches {
		if s.isVoltage(b.Limit) {
			voltages = append(voltages, side{b.Limit, b.Low()})
		} else {
			sides = append(sides, side{b.Limit, false})
		}
	}
	// The worst come first, and then a spread of the rest, which may lie elsewhere.
	for i := 0; i < len(voltages); i++ {
		sides = append(sides, voltages[i])
		if i >= mostWideRows/4 {
			i += len(voltages) / mostWideRows
		}
	}
	rows := make([]row, len(sides))
	for i, bound := range sides {
		rows[i] = s.limitRow(t, bound, t.settings, 0)
	}
	from := s.fleet.box
	from.want, from.most = t.x, s.noMoreThan(t.x)
	if slices.ContainsFunc(sides, s.isHighVoltage) {
		from.most = s.fleet.box.most
	}
	project(&from, rows, 1)
	nearest := map[[2]int]bool{}
	for i, bound := range sides {
		// One breach below each tap is kept in any case, since only that tap may be able to mend it.
		first := false
		if above := s.knobsAbove(bound.limit); above != nil {
			key := [2]int{above[0], int(rows[i].sign)}
			first, nearest[key] = !nearest[key], true
		}
		if (rows[i].used || first) && !slices.Contains(s.active, bound) {
			s.active = append(slices.Clip(s.active), bound)
		}
	}
}

// limitRow is one side of a limit at a goal for the knobs, less a margin in tolerances.
func (s *slotSearch) limitRow(anchor *trial, bound side, goal []float64, margin float64) row {
	l := &s.limits[bound.limit]
	pair := s.table.ofLimit(l)
	r := row{slope: &pair[0], sign: 1, bound: l.High, tolerance: l.Tolerance}
	var reading float64
	gain := 1.0
	switch limits.FormOf(l) {
	case limits.Band:
		pu := limits.Reading(&s.state, l, anchor.lane)
		if bound.low {
			r.sign, r.bound = -1, l.Low
		}
		if s.controls != nil && bound.low && margin > smallMargin {
			margin *= limits.HeldFraction / limits.HeldPU // a tap moves a voltage and a current by the same share
		} else if s.controls != nil {
			margin = min(margin, smallMargin)
		}
		gain = s.lossGain(anchor)
		reading = pu * pu
		r.bound = r.sign * r.bound * r.bound
		r.tolerance = 2 * pu * l.Tolerance
	case limits.Sum:
		reading = s.siteKW(l, anchor.x)
		r.sign, margin = math.Copysign(1, reading), 0
	case limits.Disc:
		kw, kvar := limits.Value(&s.state, l, anchor.lane)
		reading = math.Sqrt(kw*kw + kvar*kvar)
		r.slope = along(pair, kw, kvar)
	}
	r.bound -= margin*r.tolerance + r.sign*r.predict(anchor, reading, goal)
	r.steepen(anchor, gain)
	return r
}

// smallMargin, in tolerances, covers the model's error where the taps stay. A high voltage gets no more,
// since less charging does not lower it.
const smallMargin = 2

// lossGain is about how many times the lossless model's drop a further kW causes. Losses go with the
// square of the load, so it adds twice their share in kW, and about as much again in kvar, which drops less.
func (s *slotSearch) lossGain(anchor *trial) float64 {
	const mostShare = 0.25 // of the supply; the rule fails nearer to collapse
	supplyKW := math.Abs(s.flow.SourceKW[anchor.lane])
	return 1 + 3*min(s.flow.LossesKW[anchor.lane]/max(supplyKW, 1e-9), mostShare)
}

// steepen makes a row that for a slope so many times as steep, through the anchor.
func (r *row) steepen(anchor *trial, gain float64) {
	if gain != 1 {
		at := r.sign * r.dot(anchor.x)
		r.bound, r.tolerance = at+(r.bound-at)/gain, r.tolerance/gain
	}
}

func (s *slotSearch) isVoltage(limit int) bool { return limits.FormOf(&s.limits[limit]) == limits.Band }

func (s *slotSearch) isHighVoltage(bound side) bool { return !bound.low && s.isVoltage(bound.limit) }

// along is the slope of a flow's size, where it has so many kW and kvar.
func along(pair *[2]slope, kw, kvar float64) *slope {
	size := max(math.Sqrt(kw*kw+kvar*kvar), math.SmallestNonzeroFloat64)
	mix := func(p, q []float64) []float64 {
		mixed := make([]float64, len(p))
		for i := range mixed {
			mixed[i] = (kw*p[i] + kvar*q[i]) / size
		}
		return mixed
	}
	p, q := &pair[0], &pair[1]
	return &slope{first: p.first, byColumn: mix(p.byColumn, q.byColumn), byKnob: mix(p.byKnob, q.byKnob)}
}

// predict is the reading with every column at 0 and the knobs at a goal, given that at the anchor.
func (s *slope) predict(anchor *trial, reading float64, goal []float64) float64 {
	for k, p := range s.byKnob {
		reading += p * (goal[k] - anchor.settings[k])
	}
	return reading - s.dot(anchor.x)
}

// projected returns the trial nearest to want that holds the active limits at a goal, and with
// reach set leads the controls there. It is nil if the model has none.
func (s *slotSearch) projected(anchor *trial, want, goal []float64, margin float64, reach bool) *trial {
	rows := make([]row, len(s.active))
	for i, bound := range s.active {
		rows[i] = s.limitRow(anchor, bound, goal, margin)
	}
	if reach && s.controls != nil {
		rows = s.appendControlRows(rows, anchor, goal)
	}
	rows = append(rows, s.ceilingRow())
	from := s.fleet.box
	from.want, from.most = slices.Clone(want), s.headroom(anchor)
	// More on one phase can raise another's voltage, but the model is too poor there to count on that.
	if !reach && !slices.ContainsFunc(s.active, s.isHighVoltage) {
		from.most = s.noMoreThan(s.fleet.box.want)
	}
	for c, kw := range want {
		from.want[c] = min(kw, from.most[c])
	}
	// An anchor that holds may lie within a margin, and still shows that the rows can hold.
	fromSafety := anchor.holds && slices.Equal(goal, anchor.settings)
	for i := 0; fromSafety && i < len(rows); i++ {
		rows[i].bound = max(rows[i].bound, rows[i].sign*rows[i].dot(anchor.x))
	}
	x, excess := project(&from, rows, mostPasses)
	if fromSafety && excess > 1 {
		drawBack(x, anchor.x, rows)
		excess = 0
	}
	if excess > hopeless && (reach || s.controls != nil && s.best != nil) {
		return nil
	}
	t := s.newTrial(x)
	for i, bound := range s.active {
		if rows[i].multiplier > 0 || rows[i].wide {
			t.binding = append(t.binding, bound)
		}
	}
	return t
}
