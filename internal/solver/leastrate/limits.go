package leastrate

import (
	"cmp"
	"math"
	"slices"
)

// An inequality is Σ perKW[k]·x[k] ≤ room over the cells of one slot. The largest
// of perKW is ±1, so room is in kW.
type inequality struct {
	perKW []float64
	room  float64
}

// inequalities lists what the limits ask of a slot's cells, with the other devices
// held still. It leaves out those that the ratings, or a tighter one, imply.
func (f *fleet) inequalities(slot int, cells []*cell) (kept []inequality) {
	var all []inequality
	perKW := make([]float64, len(cells))
	for l, limit := range f.Limits {
		for _, sign := range [2]float64{1, -1} {
			room := limit.High[slot] - f.sums[l][slot]
			if sign < 0 {
				room = f.sums[l][slot] - limit.Low[slot]
			}
			if math.IsInf(room, 1) {
				continue
			}
			largest, most, start := 0.0, 0.0, 0.0
			for k, c := range cells {
				perKW[k] = sign * limit.PerKW[c.port]
				largest = max(largest, math.Abs(perKW[k]))
				most += c.most(perKW[k])
				start += perKW[k] * c.startKW
			}
			if sign*f.sums[l][slot] > negligibleKW*largest {
				room = max(room, min(0, start)) // what the others break alone, they must mend
			}
			if most <= room || largest == 0 {
				continue
			}
			row := inequality{make([]float64, len(cells)), room / largest}
			for k := range perKW {
				row.perKW[k] = perKW[k] / largest
			}
			all = append(all, row)
		}
	}
	f.work += 4 * (len(f.Limits) + len(all)) * len(cells)
	slices.SortStableFunc(all, func(a, b inequality) int { return cmp.Compare(a.room, b.room) })
	for _, row := range all {
		if !slices.ContainsFunc(kept, func(tighter inequality) bool { return tighter.implies(row, cells) }) {
			kept = append(kept, row)
		}
	}
	return kept
}

// implies is a sufficient test: b·x = a·x + (b − a)·x ≤ a.room + max (b − a)·x.
func (a inequality) implies(b inequality, cells []*cell) bool {
	most := a.room
	for k, c := range cells {
		most += c.most(b.perKW[k] - a.perKW[k])
	}
	return most <= b.room+exactKW
}

// most is the largest perKW·x within the cell's ratings.
func (c *cell) most(perKW float64) float64 {
	if perKW > 0 {
		return perKW * c.chargeKW
	}
	return -perKW * c.dischargeKW
}

// narrow lowers each cell's ratings to what the inequality allows with the most
// help from the others, and closes a direction in which the floor does not fit.
func (a inequality) narrow(cells []*cell) {
	least := 0.0
	for k, c := range cells {
		least -= c.most(-a.perKW[k])
	}
	for k, c := range cells {
		perKW := a.perKW[k]
		if perKW == 0 {
			continue
		}
		ratingKW := &c.chargeKW
		if perKW < 0 {
			ratingKW = &c.dischargeKW
		}
		*ratingKW = min(*ratingKW, (a.room-least-c.most(-perKW))/math.Abs(perKW))
		c.closeBelowFloor()
	}
}

func (c *cell) closeBelowFloor() {
	if !c.fits(charging) && !(c.stopsAtStart && c.chargeKW > 0) {
		c.chargeKW = 0
	}
	if !c.fits(discharging) {
		c.dischargeKW = 0
	}
}
