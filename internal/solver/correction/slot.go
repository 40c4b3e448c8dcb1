package correction

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/vec"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
)

// A slotSearch looks for draws that hold in one slot. It tries a batch in AC, and from
// what broke proposes the next; see proposals.go.
type slotSearch struct {
	*pass
	slot  int
	start network.Controls
	fence *fence // may be nil

	// flow and state are those of the last batch, with a column for each trial.
	flow  *acflow.Result
	state linflow.Result
	// active lists the limits that proposals must hold.
	active []side
	// wanted is the trial of what the devices want, rest that of the refuge, and best the least
	// loss that holds. plain is the last batch's projection that leaves the taps to themselves.
	wanted, rest, best, plain *trial
	// harm is, by knob, above 0 where a higher setting keeps the slot from holding with
	// no charging, and below 0 where a lower one does.
	harm []float64
}

// A side is a limit's lower or upper bound.
type side = cause

// A trial is one set of draws, by column.
type trial struct {
	x       []float64
	asked   []float64 // x before the chargers' floors lowered it
	loss    float64
	binding []side // the limits that shaped it

	lane     int
	end      network.Controls
	settings []float64
	settled  bool // whether it has a flow, at which the controls rest
	breaches []limits.Breach
	excess   float64 // the worst, in tolerances
	holds    bool
	headroom []float64 // by column; nil until it is asked for
}

// deadEndFactor says how much longer to look where nothing holds, as a step back costs more.
const deadEndFactor = 3

// surplusLoss is the loss of a kW too many, against 1 for a kW too few. Energy that comes
// early costs only a difference in price.
const surplusLoss = 0.1

// strayLoss, as a share of what a slot wants, is the loss of leaving the course that a plan counts on.
const strayLoss = 0.3

// run returns nil at a dead end.
func (s *slotSearch) run(ctx context.Context) (*trial, error) {
	want := s.newTrial(slices.Clone(s.fleet.box.want))
	if s.controls == nil && s.Followed > 0 && s.slot >= s.Followed {
		want.end = s.start
		return want, nil
	}
	if s.isKnown(want) {
		return want, nil
	}
	s.openLimits(s.slot)
	rest := s.newTrial(s.restingDraws())
	if slices.Equal(rest.x, want.x) {
		rest = want
	}
	s.rest = rest
	if s.isKnown(rest) {
		s.best = rest
	}
	batch := s.firstBatch(want)
	for count := 1; len(batch) > 0; count++ {
		if err := s.try(ctx, batch); err != nil {
			return nil, err
		}
		if s.isDone(count) {
			break
		}
		batch = s.propose(batch, count)
		// No charging is tried late, since it moves the most taps and so takes the longest.
		if s.best == nil && rest.settings == nil && (count > 1 || len(batch) == 0) {
			batch = append(batch[:min(len(batch), acflow.MaxTrials-1)], rest)
		}
	}
	if s.best == nil && s.controls != nil {
		s.weighHarm(rest)
	}
	return s.best, nil
}

// isDone reports whether to stop after so many batches.
func (s *slotSearch) isDone(count int) bool {
	b := &s.fleet.box
	if count >= deadEndFactor*s.effort.batches || slices.Equal(b.least, b.most) {
		return true
	}
	switch {
	case s.best == nil:
		return false
	case s.best.loss <= s.wanted.loss+s.smallLoss*floats.Norm(b.want, 1):
		return true
	case s.best == s.plain && s.breaksOnlyRatings():
		return true // the model is good for those, and has given the least cut
	}
	return count >= s.effort.batches && (s.isHurried() || s.best.loss <= s.deepCut())
}

// breaksOnlyRatings reports whether nothing but flows keeps what is wanted from holding.
func (s *slotSearch) breaksOnlyRatings() bool {
	isVoltage := func(b limits.Breach) bool { return s.isVoltage(b.Limit) }
	return s.wanted.settled && s.wanted.breaches != nil && !slices.ContainsFunc(s.wanted.breaches, isVoltage)
}

// deepCut is the loss beyond which a slot is searched as long as a dead end: half of what it wants.
func (s *slotSearch) deepCut() float64 { return s.wanted.loss + floats.Norm(s.wanted.x, 1)/2 }

// isKnown reports whether a course shows that a trial holds, and if so sets its end.
func (s *slotSearch) isKnown(t *trial) bool {
	for _, c := range []*course{s.base, s.known} {
		if c != nil && c.holds[s.slot] && c.covers(s.slot, s.start, t.x) &&
			s.fence.holds(settingsOf(c.controls[s.slot])) {
			t.end, t.holds = c.controls[s.slot], true
			return true
		}
	}
	return false
}

// restingDraws are those with no charging, as nearly as the devices can.
func (s *slotSearch) restingDraws() []float64 {
	x, b := slices.Clone(s.refuge.draws[s.slot]), &s.fleet.box
	for c := range x {
		x[c] = vec.Clip(x[c], b.least[c], b.most[c])
	}
	return x
}

// newTrial takes over x. Its loss is the kW cut, each counted the more as its column has
// less time to spare.
func (s *slotSearch) newTrial(x []float64) *trial {
	t, b := &trial{x: x, asked: x}, &s.fleet.box
	if s.Floors != nil {
		t.asked = slices.Clone(x)
		s.fleet.share(x)
	}
	for c, kw := range x {
		if less := math.Abs(b.want[c]) - math.Abs(kw); less > 0 {
			t.loss += less * math.Sqrt((b.most[c]-b.least[c])/b.give[c])
		} else {
			t.loss += surplusLoss * math.Abs(kw-b.want[c])
		}
	}
	return t
}

// try solves a batch in AC and judges it.
func (s *slotSearch) try(ctx context.Context, batch []*trial) (err error) {
	trials := make([]acflow.Trial, len(batch))
	for lane, t := range batch {
		trials[lane] = acflow.Trial{
			Start: s.start, KW: make([]float64, len(s.Ports)), KVAR: make([]float64, len(s.Ports)),
		}
		for i, c := range s.table.columns {
			if c.kvar {
				trials[lane].KVAR[c.port] = t.x[i]
			} else {
				trials[lane].KW[c.port] = t.x[i]
			}
		}
	}
	s.flow, err = s.stepper.Try(ctx, s.slot, trials)
	if err != nil {
		return err
	}
	s.walker.batches++
	s.state = limits.StateOf(s.flow)
	judged := slices.Clone(s.flow.SlotStatus)
	for lane := len(batch); lane < len(judged); lane++ {
		judged[lane] = acflow.NoSolution
	}
	for _, b := range limits.Breaches(s.limits, &s.state, judged, walkTolerances, 1) {
		batch[b.Slot].breaches = append(batch[b.Slot].breaches, b)
		s.hasBroken[b.Limit] = true
	}
	for lane, t := range batch {
		s.judge(t, lane)
		if kw := s.table.total.dot(t.x); s.flow.SlotStatus[lane] == acflow.NoSolution && kw > 0 {
			s.ceilingKW = min(s.ceilingKW, ceilingShare*kw)
		}
		if t.holds && (s.best == nil || t.loss < s.best.loss) {
			s.best = t
		}
	}
	return nil
}

// ceilingShare of the least draw that had no flow is taken to have one.
const ceilingShare = 0.92

// walkTolerances is the excess that a trial may have. The rest of the tolerance is for
// the Stepper's error.
const walkTolerances = 0.75

func (s *slotSearch) judge(t *trial, lane int) {
	t.lane, t.end = lane, s.flow.Controls[lane]
	t.settings = append(make([]float64, 0), settingsOf(t.end)...)
	for i := len(s.limits) - len(s.Sites); i < len(s.limits); i++ {
		l := &s.limits[i]
		if kw := math.Abs(s.siteKW(l, t.x)); kw > l.High+walkTolerances*l.Tolerance {
			t.breaches = append(t.breaches, limits.Breach{Limit: i, Value: kw, Bound: l.High})
		}
	}
	for _, b := range t.breaches {
		t.excess = max(t.excess, s.excessOf(b))
	}
	status := s.flow.SlotStatus[lane]
	t.settled = status == acflow.Solved || status == s.Base.SlotStatus[s.slot]
	closeCall := s.flow.CloseCalls[lane] && !s.Base.CloseCalls[s.slot]
	if s.keepsCourse && !t.end.Equal(s.known.controls[s.slot]) {
		t.loss += strayLoss * floats.Norm(s.fleet.box.want, 1)
	}
	refuted := s.known != nil && !s.known.holds[s.slot] && s.known.covers(s.slot, s.start, t.x)
	t.holds = t.settled && !refuted && t.breaches == nil && !closeCall && s.fence.holds(t.settings)
}

func (s *slotSearch) siteKW(l *limits.Limit, x []float64) float64 {
	return s.table.ofLimit(l)[0].dot(x)
}

func (s *slotSearch) excessOf(b limits.Breach) float64 {
	return math.Abs(b.Value-b.Bound) / s.limits[b.Limit].Tolerance
}

// weighHarm sets harm from the trial with no charging.
func (s *slotSearch) weighHarm(rest *trial) {
	s.harm = make([]float64, len(s.controls.knobs))
	for k, setting := range rest.settings {
		if s.fence != nil {
			s.harm[k] = setting - vec.Clip(setting, s.fence.low[k], s.fence.high[k])
		}
	}
	if rest.breaches == nil {
		return
	}
	worst := s.worstBreach(rest)
	start := settingsOf(s.start)
	base := settingsOf(s.refuge.before(s.slot))
	for _, k := range s.knobsAbove(worst.Limit) {
		if harm := (worst.Value - worst.Bound) * s.knobSlope(worst.Limit, k); harm*(start[k]-base[k]) > 0 {
			s.harm[k] = harm
			return
		}
	}
}

func (s *slotSearch) worstBreach(t *trial) limits.Breach {
	worst := t.breaches[0]
	for _, b := range t.breaches {
		if s.excessOf(b) > s.excessOf(worst) {
			worst = b
		}
	}
	return worst
}

// worstCause is why what the devices want does not hold.
func (s *slotSearch) worstCause() cause {
	switch {
	case s.wanted.breaches != nil:
		worst := s.worstBreach(s.wanted)
		return cause{worst.Limit, worst.Low()}
	case s.fence != nil:
		return s.fence.cause
	}
	return cause{limit: -1}
}

// cuts says why each column got less than it wanted: of the limits that shaped the trial,
// the one that it has the largest part in.
func (s *slotSearch) cuts(chosen *trial) []cut {
	if chosen.loss == 0 || s.wanted == nil {
		return nil
	}
	cuts := make([]cut, len(chosen.x))
	parts := make([]float64, len(chosen.x))
	worst := s.worstCause()
	for c, kw := range chosen.x {
		cuts[c] = cut{worst, max(0, s.fleet.box.want[c]-kw)}
	}
	for _, bound := range chosen.binding {
		l := &s.limits[bound.limit]
		slope := s.table.ofLimit(l)[0]
		sign, total := 1.0, floats.Norm(slope.byColumn, 1)
		if bound.low {
			sign = -1
		}
		for k, a := range slope.byColumn {
			if c, part := slope.first+k, sign*a/total; part > parts[c] {
				cuts[c].cause, parts[c] = bound, part
			}
		}
	}
	return cuts
}
