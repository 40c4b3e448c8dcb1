package correction

// The trials of a slot come in batches. The first is what the devices want. Later ones mix
// projections in the linear model (rows.go, steering.go) with trials that need no model:
// blends of a trial that breaks with one that holds, and gambles.

import (
	"cmp"
	"slices"

	"gridplan/acflow"
	"gridplan/internal/kernel/vec"
)

const (
	// mostAnchors leaves each a few of a batch's trials.
	mostAnchors = 3
	// mostBlends of a batch are kept from the projections.
	mostBlends = 3
	// worthTrying is the most loss, against that of the best trial so far, that a proposal may have.
	worthTrying = 0.97
)

// These are shares of the way from a trial to one that is safer. They grow by about the same factor,
// since nothing tells how far off the edge is.
var (
	// firstCuts make half a batch with what is wanted, which takes half the time of a whole one.
	firstCuts = []float64{0.003, 0.02, 0.1}
	// courseCuts go all the way, as a plan that holds a course may lie far from it.
	courseCuts = []float64{0.003, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9}
	// nearBlends allow for the error of a first projection.
	nearBlends = []float64{0.02, 0.08, 0.25}
	// middleBlends cut in three the way to a trial that is fair.
	middleBlends = []float64{0.3, 0.7}
	// rescueShares go the other way, from no charging.
	rescueShares = []float64{0, 0.03, 0.1, 0.3}
)

// firstBatch is what the devices want, and a few small cuts of it. Those hold where a limit
// is only just passed, and otherwise are anchors with other luck in the taps.
//
// What is wanted may have piled up beyond any flow, or far beyond a rating. It is first cut to those.
func (s *slotSearch) firstBatch(want *trial) []*trial {
	if rows, causes := s.outerRows(); len(causes) > 0 || s.table.total.dot(want.x) > s.ceilingKW {
		x, _ := project(&s.fleet.box, rows, mostPasses)
		want = s.newTrial(x)
		want.binding = causes
	}
	s.wanted = want
	batch, shares := []*trial{want}, firstCuts
	if s.refuge != s.base {
		shares = courseCuts
	}
	for _, share := range shares {
		batch = s.appendNew(batch, s.shifted(want.x, func(int) float64 { return -share }))
	}
	return batch
}

// propose returns the batch to follow the last, which was the count-th.
func (s *slotSearch) propose(last []*trial, count int) (batch []*trial) {
	if s.needsRescue(last) {
		batch = s.rescue()
		if batch != nil {
			return batch
		}
	}
	anchors := s.anchors(last)
	if !s.wanted.settled && (len(anchors) == 0 || count == 1 && !anchors[0].settled) {
		return s.ladder(count)
	}
	batch = s.appendBlends(s.projections(anchors, count), count)
	if len(batch) == 0 && s.controls == nil && s.wanted.settled && s.best != nil {
		return nil // with nothing to steer, the projection is the best that there is
	}
	// Chance gets the spare lanes, once the model has had its turn.
	for range acflow.MaxTrials {
		if len(batch) == acflow.MaxTrials || count == 1 && len(batch) > 0 {
			break
		}
		batch = s.appendNew(batch, s.gamble(anchors))
	}
	return batch
}

// projections are from the first anchors that fill half of their room.
func (s *slotSearch) projections(anchors []*trial, count int) (batch []*trial) {
	for _, anchor := range anchors {
		s.activate(anchor)
	}
	// Each batch that has failed shows that the model is further off than was thought.
	margin := min(float64(count)/2, smallMargin)
	if s.best != nil && s.best.settings != nil {
		margin = 0
	}
	room := acflow.MaxTrials - mostBlends
	if count > 1 {
		room-- // for a gamble
	}
	s.plain = nil
	for _, anchor := range anchors {
		if len(batch) > room/2 {
			break
		}
		for _, t := range s.steer(anchor, margin) {
			batch = s.appendNew(batch, t)
		}
	}
	return batch[:min(len(batch), room)]
}

// anchors picks the trials to propose from: what is wanted, and those that came nearest to
// holding with no more loss than the best. Each has its controls in another state.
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
		sameState := func(other *trial) bool { return slices.Equal(other.settings, t.settings) }
		if len(anchors) < mostAnchors && !slices.ContainsFunc(anchors, sameState) {
			anchors = append(anchors, t)
		}
	}
	return anchors
}

// appendBlends adds trials on the line from the boldest of a batch to the best that holds, or to no
// charging. They need no model, and so close in on the edge of what holds where the model is wrong.
func (s *slotSearch) appendBlends(batch []*trial, count int) []*trial {
	bold, safe := s.wanted, s.restingDraws()
	if s.plain != nil {
		bold = s.plain
	}
	shares := nearBlends
	if s.best != nil && s.best.loss < s.deepCut() {
		safe, shares = s.best.x, middleBlends
	} else if count > 1 {
		// Nothing fair holds yet. Two go deep, and the other is a new one in each batch.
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

func (s *slotSearch) needsRescue(last []*trial) bool {
	wasTried := s.rest != s.wanted && slices.Contains(last, s.rest)
	return s.best == nil && wasTried && s.rest.settled && s.rest.breaches != nil
}

// rescue is for a slot that does not hold with no charging, since a tap has been left high. It starts
// from there, and from a little of what is wanted, and adds the charging that holds the voltage down.
func (s *slotSearch) rescue() (batch []*trial) {
	s.activate(s.rest)
	for _, share := range rescueShares {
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
			step, target = -step, vec.Clip(s.refuge.draws[s.slot][c], b.least[c], b.most[c])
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
