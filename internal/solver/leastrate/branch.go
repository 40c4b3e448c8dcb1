package leastrate

import (
	"math"
	"slices"
)

// branch searches depth first, over the undecided cells, for solutions that cost
// less than s.cutoff. Each that it finds becomes s.found, and lowers the cutoff.
// It gives up after s.deadEnds leaves, and leaves the cells' modes as they were.
func (s *search) branch() {
	if !s.lp.Solve(s.cutoff) {
		s.deadEnds--
		return
	}
	c := s.brokenCell()
	if c == nil {
		s.found = s.solution()
		s.cutoff = s.found.cost - s.gap/10 // so that equals are not found again
		s.deadEnds--
		return
	}
	inKW, _ := s.flows(c)
	mayStop := c.stay.mayStop && inKW > negligibleKW
	for _, m := range s.rankModes(c) {
		if s.deadEnds > 0 {
			s.set(c, m)
			s.branch()
		}
	}
	s.set(c, undecided)
	if mayStop && s.deadEnds > 0 {
		s.branchStoppingAt(c)
	}
}

// branchStoppingAt searches with no power after cell c in its stay.
func (s *search) branchStoppingAt(c *cell) {
	var closed []*cell
	for _, later := range c.stay.cells[slices.Index(c.stay.cells, c)+1:] {
		switch later.mode {
		case undecided:
			closed = append(closed, later)
		case charging, discharging:
			return
		}
	}
	if closed == nil {
		return
	}
	for _, later := range closed {
		s.set(later, off)
	}
	s.branch()
	for _, later := range closed {
		s.set(later, undecided)
	}
}

// rankModes lists a broken cell's modes, the most promising first.
func (s *search) rankModes(c *cell) []mode {
	inKW, outKW := s.flows(c)
	way, otherWay := charging, discharging
	if outKW > inKW {
		way, otherWay = otherWay, way
	}
	if c.floorKW == 0 {
		return []mode{way, otherWay}
	}
	modes := slices.DeleteFunc([]mode{way, off, otherWay}, func(m mode) bool { return !c.fits(m) })
	if !c.fits(way) {
		return modes
	}
	if math.Abs(inKW-outKW) < c.floorKW*s.random.Float64() {
		slices.Reverse(modes[:2])
	}
	// The second is tried only if the first costs something.
	before := s.lp.Objective()
	first := s.costWith(c, modes[0], s.cutoff)
	if first > before+s.gap/10 && s.costWith(c, modes[1], min(first, s.cutoff)) < first {
		slices.Reverse(modes[:2])
	}
	return modes
}

// costWith is the bound on the cost with a cell in one mode, or +Inf if that is
// not below cutoff.
func (s *search) costWith(c *cell, m mode, cutoff float64) float64 {
	s.set(c, m)
	if !s.lp.Solve(cutoff) {
		return math.Inf(1)
	}
	return s.lp.Objective()
}

// brokenCell picks by chance a cell that is below its floor, or that charges and
// discharges at once. It is nil if there is none.
func (s *search) brokenCell() (chosen *cell) {
	count := 0
	for _, c := range s.open {
		if c.mode != undecided {
			continue
		}
		inKW, outKW := s.flows(c)
		if min(inKW, outKW) > negligibleKW || (belowFloor(inKW-outKW, c.floorKW) && !s.stopsIn(c)) {
			count++
			if s.random.IntN(count) == 0 {
				chosen = c
			}
		}
	}
	s.lp.Work += 6 * len(s.open)
	return chosen
}

// stopsIn reports whether a cell is the last of its stay to charge, and may be
// below its floor because the need ends in it.
func (s *search) stopsIn(c *cell) bool {
	if !c.stay.mayStop || s.lp.Value(c.stay.topUp) > negligibleKW {
		return false
	}
	d, gainedKWh := s.devices[c.device], 0.0
	for _, stay := range s.stays {
		if stay.device != c.device || stay.end > c.stay.end {
			continue
		}
		gainedKWh += d.storedKWh(s.lp.Value(stay.topUp))
		for _, other := range stay.cells {
			inKW, outKW := s.flows(other)
			if other.slot >= c.slot && outKW > negligibleKW || other.slot > c.slot && inKW > negligibleKW {
				return false
			}
			gainedKWh += d.storedKWh(inKW) + d.storedKWh(-outKW)
		}
		s.lp.Work += 6 * len(stay.cells)
	}
	return d.needEnds(c.stay.end, gainedKWh)
}
