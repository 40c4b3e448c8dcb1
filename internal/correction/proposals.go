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

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/limits"
)

const (
	// mostAnchors leaves each a few of a batch's trials.
	mostAnchors = 3
	// mostWideRows bounds the voltages looked at for one anchor. Each costs a pass over the
	// feeder, and hundreds that break together need only a few rows.
	mostWideRows = 96
	// bandMargin is the share of its band that a control is kept from a threshold.
	bandMargin = 0.02
	// hopeless is the excess, in tolerances, of a projection whose rows cannot all hold.
	hopeless = 4
	// worthTrying is the most loss, against that of the best trial so far, that a proposal may have.
	worthTrying = 0.97
)

// firstBatch is what the devices want, and a few small cuts of it. Those hold where a limit
// is only just passed, and otherwise are anchors with other luck in the taps.
//
// What is wanted may have piled up beyond any flow. The batch then starts from the ceiling.
func (s *slotSearch) firstBatch(want *trial) []*trial {
	if rows, causes := s.outerRows(); len(causes) > 0 || s.table.total.dot(want.x) > s.ceilingKW {
		x, _ := project(&s.fleet.box, rows, mostPasses)
		want = s.newTrial(x)
		want.binding = causes
	}
	s.wanted = want
	batch := []*trial{want}
	shares := []float64{0.003, 0.02, 0.1}
	if s.refuge != s.base {
		shares = []float64{0.003, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9}
	}
	for _, share := range shares {
		batch = s.appendNew(batch, s.shifted(want.x, func(int) float64 { return -share }))
	}
	return batch
}

// ladder is for a slot in which nothing near to what is wanted has a flow. It cuts in even steps.
func (s *slotSearch) ladder(count int) (batch []*trial) {
	for rung := range acflow.MaxTrials {
		share := (float64(rung) + 1/float64(count)) / acflow.MaxTrials
		batch = s.appendNew(batch, s.shifted(s.wanted.x, func(int) float64 { return -share }))
	}
	return batch
}

// shifted moves each column of x by a share of how readily it gives. A share of 1 takes one
// that has time to spare to its most, and -1 to nothing.
func (s *slotSearch) shifted(x []float64, share func(column int) float64) *trial {
	b, moved := &s.fleet.box, make([]float64, len(x))
	for c, kw := range x {
		span := b.most[c] - b.least[c]
		if span == 0 {
			moved[c] = kw
			continue
		}
		step, target := share(c), b.most[c]
		if step < 0 {
			step, target = -step, clip(s.refuge.draws[s.slot][c], b.least[c], b.most[c])
		}
		moved[c] = kw + b.yield(c, step)*(target-kw)
	}
	return s.newTrial(moved)
}

// appendNew adds a trial, which may be nil, to a batch if it is worth a lane.
func (s *slotSearch) appendNew(batch []*trial, t *trial) []*trial {
	if t == nil || s.best != nil && t.loss > worthTrying*s.best.loss {
		return batch
	}
	if ceiling := s.ceilingRow(); ceiling.dot(t.x) > ceiling.bound+ceiling.tolerance {
		return batch
	}
	if slices.ContainsFunc(batch, func(other *trial) bool { return slices.Equal(other.x, t.x) }) {
		return batch
	}
	return append(batch, t)
}

// propose returns the batch to follow the last, which was the count-th.
func (s *slotSearch) propose(last []*trial, count int) (batch []*trial) {
	if s.best == nil && slices.Contains(last, s.rest) && s.rest != s.wanted && s.rest.settled && s.rest.breaches != nil {
		batch = s.rescue()
	}
	anchors := s.anchors(last)
	if batch != nil {
		return batch
	}
	if !s.wanted.settled && (len(anchors) == 0 || count == 1 && !anchors[0].settled) {
		return s.ladder(count)
	}
	for _, anchor := range anchors {
		s.activate(anchor)
	}
	s.plain = nil
	// Each batch that has failed shows that the model is further off than was thought.
	margin := min(0.5*float64(count), smallMargin)
	if s.best != nil && s.best.settings != nil {
		margin = 0
	}
	// Once proposals have failed, chance gets half of the batch.
	room := acflow.MaxTrials - 3
	if count > 1 {
		room--
	}
	for _, anchor := range anchors {
		if len(batch) >= room/2+1 {
			break
		}
		for _, t := range s.steer(anchor, margin) {
			batch = s.appendNew(batch, t)
		}
	}
	batch = batch[:min(len(batch), room)]
	batch = s.appendBlends(batch, count)
	if len(batch) == 0 && s.controls == nil && s.wanted.settled && s.best != nil {
		return nil // with nothing to steer, the projection is the best that there is
	}
	for tries := 0; len(batch) < acflow.MaxTrials && tries < acflow.MaxTrials && (count > 1 || len(batch) == 0); tries++ {
		batch = s.appendNew(batch, s.gamble(anchors))
	}
	return batch
}

// rescue is for a slot that does not hold with no charging, since a tap has been left high. It starts
// from there, and from a little of what is wanted, and adds the charging that holds the voltage down.
func (s *slotSearch) rescue() (batch []*trial) {
	s.activate(s.rest)
	for _, share := range []float64{0, 0.03, 0.1, 0.3} {
		x := make([]float64, len(s.rest.x))
		for c, kw := range s.rest.x {
			x[c] = kw + share*(s.wanted.x[c]-kw)
		}
		for _, reach := range []bool{true, false} {
			batch = s.appendNew(batch, s.projected(s.rest, x, s.rest.settings, 2*smallMargin, reach))
		}
	}
	return batch
}

// appendBlends adds trials on the line from the boldest of a batch to the best that holds, or to no
// charging. They need no model, and so close in on the edge of what holds where the model is wrong.
func (s *slotSearch) appendBlends(batch []*trial, count int) []*trial {
	bold, safe := s.wanted, s.restingDraws()
	if s.plain != nil {
		bold = s.plain
	}
	shares := []float64{0.02, 0.08, 0.25}
	if s.best != nil && s.best.loss < s.deepCut() {
		safe, shares = s.best.x, []float64{0.3, 0.7}
	} else if count > 1 {
		shares = []float64{0.3 / float64(count), 0.4, 0.7}
		if s.best != nil {
			safe = s.best.x
		}
	}
	for _, share := range shares {
		x := make([]float64, len(safe))
		for c, kw := range bold.x {
			x[c] = kw + s.fleet.box.yield(c, share)*(safe[c]-kw)
		}
		batch = s.appendNew(batch, s.newTrial(x))
	}
	return batch
}

// anchors picks the trials to propose from: the best, if it is of this batch, and those that
// came nearest to holding with less loss. Each has its controls in another state.
func (s *slotSearch) anchors(last []*trial) (anchors []*trial) {
	ranked := slices.DeleteFunc(slices.Clone(last), func(t *trial) bool {
		return s.flow.SlotStatus[t.lane] == acflow.NoSolution || s.best != nil && t.loss > s.best.loss
	})
	if slices.ContainsFunc(ranked, func(t *trial) bool { return t.settled }) {
		// Controls that hunt stop anywhere, and what breaks there says little.
		ranked = slices.DeleteFunc(ranked, func(t *trial) bool { return !t.settled })
	}
	slices.SortStableFunc(ranked, func(a, b *trial) int { return cmp.Compare(a.excess, b.excess) })
	if at := slices.Index(ranked, s.wanted); at > 0 {
		ranked[0], ranked[at] = ranked[at], ranked[0]
	}
	for _, t := range ranked {
		if len(anchors) < mostAnchors && !slices.ContainsFunc(anchors, func(other *trial) bool { return slices.Equal(other.settings, t.settings) }) {
			anchors = append(anchors, t)
		}
	}
	return anchors
}

// activate adds to the active limits those of a trial's breaches that the others do not cover.
func (s *slotSearch) activate(t *trial) {
	var sides, voltages []side
	slices.SortStableFunc(t.breaches, func(a, b limits.Breach) int { return cmp.Compare(s.excessOf(b), s.excessOf(a)) })
	for _, b := range t.breaches {
		if s.limits[b.Limit].Kind == busadmm.Voltage {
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
	pair := s.table.of(gauge{l.Kind, l.Gauge})
	r := row{slope: &pair[0], sign: 1, bound: l.High, tolerance: l.Tolerance}
	var reading float64
	gain := 1.0
	switch l.Kind {
	case busadmm.Voltage:
		pu := s.state.VoltagePU[l.Gauge][anchor.lane]
		if bound.low {
			r.sign, r.bound = -1, l.Low
		}
		if s.controls != nil && bound.low && margin > smallMargin {
			margin *= limits.HeldFraction / limits.HeldPU // a tap moves a voltage and a current by the same share
		} else if s.controls != nil {
			margin = min(margin, smallMargin)
		}
		gain = s.lossGain(anchor)
		reading, r.bound, r.tolerance = pu*pu, r.sign*r.bound*r.bound, 2*pu*l.Tolerance
	case busadmm.Site:
		reading = s.siteKW(l, anchor.x)
		r.sign, margin = math.Copysign(1, reading), 0
	default:
		kw, kvar := s.state.SourceKW[anchor.lane], s.state.SourceKVAR[anchor.lane]
		if l.Kind == busadmm.Flow {
			kw, kvar = s.state.FlowP[l.Gauge][anchor.lane], s.state.FlowQ[l.Gauge][anchor.lane]
		}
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
	const mostShare = 0.25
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

func (s *slotSearch) isHighVoltage(bound side) bool {
	return !bound.low && s.limits[bound.limit].Kind == busadmm.Voltage
}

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
	return &slope{first: pair[0].first, byColumn: mix(pair[0].byColumn, pair[1].byColumn), byKnob: mix(pair[0].byKnob, pair[1].byKnob)}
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
	if reach {
		rows = s.appendControlRows(rows, anchor, goal)
	}
	rows = append(rows, s.ceilingRow())
	from := s.fleet.box
	from.want, from.most = slices.Clone(want), s.headroom(anchor)
	if !reach && !slices.ContainsFunc(s.active, s.isHighVoltage) {
		from.most = s.noMoreThan(s.fleet.box.want)
	}
	for c, kw := range want {
		from.want[c] = min(kw, from.most[c])
	}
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
