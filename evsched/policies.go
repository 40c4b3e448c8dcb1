package evsched

import (
	"cmp"
	"slices"
)

// Cheapest returns the rates p, in kW drawn from the grid, that deliver needKWh
// at least cost. It is the Frank-Wolfe linear step, Zhang et al. (7), for one EV:
//
//	minimise Σ price[t]·p[t]  subject to  0 ≤ p[t] ≤ maxKW[t],  hours·Σ p[t] = needKWh
//
// hours is the slot length, and maxKW[t] is 0 while the EV is away. price must
// be as long as maxKW, and neither is modified. Ties go to the earlier slot.
// If the need cannot be met, p equals maxKW and shortKWh is what is missing.
func Cheapest(price, maxKW []float64, needKWh, hours float64) (p []float64, shortKWh float64) {
	order := slotRange(0, len(maxKW))
	sortByPrice(order, price)
	p = make([]float64, len(maxKW))
	addFill(p, 1, order, 0, maxKW, needKWh/hours)
	return p, shortfallKWh(needKWh, hours*capacityKW(maxKW))
}

// Immediate returns the rates p that charge at full power from the first slot
// until needKWh is delivered. It is otherwise like Cheapest.
func Immediate(maxKW []float64, needKWh, hours float64) (p []float64, shortKWh float64) {
	return AppendImmediate(make([]float64, 0, len(maxKW)), maxKW, needKWh, hours)
}

// AppendImmediate appends the rates of Immediate to p.
func AppendImmediate(p, maxKW []float64, needKWh, hours float64) (_ []float64, shortKWh float64) {
	shortKWh = shortfallKWh(needKWh, hours*capacityKW(maxKW))
	leftKW := needKWh / hours
	crumb := rounding * leftKW
	for _, kw := range maxKW {
		p = append(p, max(0, min(kw, leftKW)))
		leftKW -= kw
		if leftKW <= crumb {
			leftKW = 0
		}
	}
	return p, shortKWh
}

// rounding is the relative error below which two sums count as equal.
const rounding = 1e-12

func shortfallKWh(needKWh, capacityKWh float64) float64 {
	if short := needKWh - capacityKWh; short > rounding*needKWh {
		return short
	}
	return 0
}

// addFill takes the slots of order at full power until their rates sum to
// needKW, and adds weight times those rates to row. row and maxKW start at slot
// first, and slots outside them are skipped.
func addFill(row []float64, weight float64, order []int32, first int, maxKW []float64, needKW float64) {
	if needKW <= 0 {
		return
	}
	row = row[:len(maxKW)]
	crumb := rounding * needKW
	for _, slot := range order {
		t := int(slot) - first
		if uint(t) >= uint(len(maxKW)) {
			continue
		}
		kw := maxKW[t]
		if needKW-kw <= crumb {
			row[t] += weight * min(kw, needKW)
			return
		}
		row[t] += weight * kw
		needKW -= kw
	}
}

// slotRange lists the slots from first up to end.
func slotRange(first, end int) []int32 {
	slots := make([]int32, end-first)
	for i := range slots {
		slots[i] = int32(first + i)
	}
	return slots
}

// sortByPrice puts the cheapest slot first, and the earlier of equals.
func sortByPrice(slots []int32, price []float64) {
	slices.SortFunc(slots, func(a, b int32) int {
		switch {
		case price[a] < price[b]:
			return -1
		case price[a] > price[b]:
			return 1
		}
		return cmp.Compare(a, b)
	})
}
