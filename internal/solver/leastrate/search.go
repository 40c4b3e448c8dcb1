package leastrate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gridplan/battery"
)

// The search stops within gapShare of the turnover from the cost with no floors.
// That is a twentieth of the 2 % that it aims at, as a battery's net cost may be
// a small part of what it buys and sells.
const gapShare = 1e-3

// These were set on seeded garages and depots, and checked on other seeds.
const (
	firstDeadEnds = 50 // of the first branch and bound, over all cells
	stepDeadEnds  = 8  // of each later one, over a neighbourhood
	// The steps in a row that may fail: once all that fits is served, and before.
	costPatience  = 200
	shortPatience = 2000
	// Once all that fits is served, a tenth of the work is enough for the cost.
	costWorkDivisor = 10
	// While energy is short, a step may lose on average this share of one slot at the
	// floor, so that the search can leave a local optimum.
	setbackShare = 0.1
)

// A solution holds the floors and the limits.
type solution struct {
	netKW   []float64 // by cell
	shortKW []float64 // by stay: its top-up
	short   float64   // their sum
	cost    float64   // with shortCost
}

// A search is a large-neighbourhood search: each step opens some cells of the
// current solution, and decides them again by branch and bound.
type search struct {
	*program
	random *rand.Rand
	// bound is the optimum with no floors.
	bound          *solution
	gap            float64 // a difference in cost that does not matter
	best           *solution
	largestFloorKW float64
	exhausted      bool // whether the last descent searched the whole tree

	// The state of one branch and bound.
	open     []*cell
	cutoff   float64
	deadEnds int
	found    *solution
}

// run returns the plans by device, or nil if it finds none.
func (s *search) run(work int) []battery.Plan {
	if !s.lp.Solve(math.Inf(1)) {
		return nil
	}
	s.bound, s.gap = s.solution(), gapShare*s.turnover+tieCost
	for _, c := range s.cells {
		s.largestFloorKW = max(s.largestFloorKW, c.floorKW)
	}
	for _, stay := range s.stays {
		stay.mayStop = !s.wholeSlotsFit(stay)
	}
	s.best = s.resume()
	s.descend(work * 2 / 3) // the rest is for allowStops
	if s.best == nil {
		return nil
	}
	s.allowStops(work)
	return s.plans(s.best)
}

// provedGap is a Result's Gap for the group. A branch is left only if its bound is
// within s.gap of the best, in costs that are off by at most tieCost for each kW.
func (s *search) provedGap() float64 {
	stops := slices.ContainsFunc(s.stays, func(stay *stay) bool { return stay.mayStop })
	if !s.exhausted || !s.linear || s.lp.Cycled || stops || s.best == nil || s.best.short > negligibleKW {
		return math.Inf(1)
	}
	gap := s.gap
	for _, c := range s.cells {
		gap += tieCost * max(c.chargeKW, c.dischargeKW)
	}
	return gap * s.unitDollars
}

// resume returns the best solution with the start's modes, or nil if the start
// does not hold the floors.
func (s *search) resume() *solution {
	if !s.startHolds {
		return nil
	}
	startKW := make([]float64, len(s.cells))
	for k, c := range s.cells {
		startKW[k] = c.startKW
	}
	return s.step(startKW, func(*cell) bool { return false }, math.Inf(1), stepDeadEnds)
}

// allowStops lets chargers stop within a slot if that serves more: first those
// that do at the start, then those that are short, and then all.
func (s *search) allowStops(work int) {
	if s.startHolds && s.isShort(s.best) {
		for _, c := range s.cells {
			c.stay.mayStop = c.stay.mayStop || c.stopsAtStart
		}
		if found := s.resume(); found != nil && servesMore(found, s.best) {
			s.best = found
		}
	}
	for _, all := range [2]bool{false, true} {
		before, more := s.best, false
		if !s.isShort(before) || (s.lp.Work >= work && s.bound.short > negligibleKW) {
			return
		}
		for k, stay := range s.stays {
			if !stay.mayStop && (all || before.shortKW[k] > negligibleKW) {
				stay.mayStop, more = true, true
			}
		}
		if more {
			s.descend((s.lp.Work + work) / 2)
		}
		if !servesMore(s.best, before) {
			s.best = before
		}
	}
}

func servesMore(a, b *solution) bool { return a.short < b.short-10*negligibleKW }

// isShort reports whether the floors cost a solution any energy that is worth a search.
func (s *search) isShort(a *solution) bool {
	// Where the limits leave energy short anyway, their tolerance moves that by this share.
	const blurShare = 2e-3
	return servesMore(s.bound, a) && a.short > (1+blurShare)*s.bound.short
}

// descend improves s.best until it is near the bound, steps stop helping, or the
// program's work reaches the figure given.
func (s *search) descend(work int) {
	cutoff := math.Inf(1)
	s.exhausted = false
	if s.best != nil {
		cutoff = s.best.cost - s.gap
	}
	if found := s.step(nil, nil, cutoff, firstDeadEnds); found != nil {
		s.best = found
	}
	if s.deadEnds > 0 {
		s.exhausted = true
		return
	}
	for s.best == nil && s.lp.Work < work {
		s.best = s.step(nil, nil, cutoff, firstDeadEnds)
	}
	current, costWork := s.best, work/costWorkDivisor
	for failures := 0; s.lp.Work < work && s.best != nil && s.best.cost > s.bound.cost+s.gap; failures++ {
		patience, cutoff := costPatience, current.cost+s.gap
		if !s.isShort(s.best) {
			work = min(work, s.lp.Work+costWork)
		} else {
			patience = shortPatience
			cutoff = current.cost + shortCost*setbackShare*s.largestFloorKW*s.random.ExpFloat64()
		}
		if failures >= patience {
			return
		}
		found := s.step(current.netKW, s.neighbourhood(current), cutoff, stepDeadEnds)
		if found == nil {
			continue
		}
		current = found
		if servesMore(found, s.best) || (!s.isShort(found) && found.cost < s.best.cost-s.gap) {
			failures = 0
		}
		if found.cost < s.best.cost {
			s.best = found
		}
	}
}

// step returns the best solution below cutoff that it finds by opening some
// cells and keeping the others' modes as in netKW, or nil. A nil netKW opens all.
func (s *search) step(netKW []float64, opens func(*cell) bool, cutoff float64, deadEnds int) *solution {
	s.open = s.open[:0]
	for k, c := range s.cells {
		switch {
		case netKW == nil || c.floorKW == 0 || belowFloor(netKW[k], c.floorKW) || opens(c):
			s.set(c, undecided)
			s.open = append(s.open, c)
		case netKW[k] > negligibleKW && c.fits(charging):
			s.set(c, charging)
		case netKW[k] < -negligibleKW && c.fits(discharging):
			s.set(c, discharging)
		default:
			s.set(c, off)
		}
	}
	s.lp.Work += 10 * len(s.cells)
	s.lp.DropSlackRows()
	s.cutoff, s.deadEnds, s.found = cutoff, deadEnds, nil
	if netKW != nil && !math.IsInf(cutoff, 1) {
		s.kick(netKW)
	}
	s.branch()
	return s.found
}

// kick changes one open cell, so that the step cannot end where it began.
func (s *search) kick(netKW []float64) {
	if len(s.open) == 0 || s.random.IntN(2) == 0 {
		return
	}
	c := s.open[s.random.IntN(len(s.open))]
	switch {
	case c.floorKW == 0:
	case math.Abs(netKW[slices.Index(s.cells, c)]) > negligibleKW:
		s.set(c, off)
	case c.fits(charging):
		s.set(c, charging)
	}
}

// neighbourhood picks by chance either a few devices in all their slots, or all
// devices in a few slots. It is centred on a stay that is short, if there is one.
func (s *search) neighbourhood(current *solution) func(*cell) bool {
	centre, count := s.stays[s.random.IntN(len(s.stays))], 0
	for k, stay := range s.stays {
		if current.shortKW[k] > negligibleKW && len(stay.cells) > 0 {
			count++
			if s.random.IntN(count) == 0 {
				centre = stay
			}
		}
	}
	if s.random.IntN(2) == 0 {
		devices := []int{centre.device}
		for range 1 + s.random.IntN(2) {
			devices = append(devices, s.random.IntN(len(s.devices)))
		}
		return func(c *cell) bool { return slices.Contains(devices, c.device) }
	}
	slots := make([]bool, len(s.bySlot))
	for range 2 + s.random.IntN(5) {
		if len(centre.cells) > 0 {
			slots[centre.cells[s.random.IntN(len(centre.cells))].slot] = true
		}
		slots[s.cells[s.random.IntN(len(s.cells))].slot] = true
	}
	return func(c *cell) bool { return slots[c.slot] }
}

// solution copies the program's last.
func (s *search) solution() *solution {
	a := &solution{netKW: make([]float64, len(s.cells)), shortKW: make([]float64, len(s.stays)), cost: s.lp.Objective()}
	for k, c := range s.cells {
		inKW, outKW := s.flows(c)
		a.netKW[k] = inKW - outKW
	}
	for k, stay := range s.stays {
		a.shortKW[k] = s.lp.Value(stay.topUp)
		a.short += a.shortKW[k]
	}
	s.lp.Work += 6 * len(s.cells)
	return a
}
