package correction

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/kernel/vec"
	"gridplan/internal/solver/limits"
)

// mostNarrowColumns is the most columns below a rating for it to count as narrow, like a
// service transformer's. There are thousands of those, too many to find one breach at a
// time. Wider ones are few, and become rows when they break.
const mostNarrowColumns = 16

// A narrowRating is a limit on a flow with few columns below it.
type narrowRating struct {
	limit   int
	columns []int
}

func (w *walker) findNarrowRatings() (narrow []narrowRating) {
	buses := w.table.linear.Tree
	below := make([][]int, len(buses))
	for i, c := range w.table.columns {
		for bus := c.probe.Bus; bus >= 0 && !c.kvar && len(below[bus]) <= mostNarrowColumns; bus = buses[bus].Parent {
			below[bus] = append(below[bus], i)
		}
	}
	for i, l := range w.limits {
		if l.Kind != busadmm.Flow {
			continue
		}
		columns := below[w.table.linear.Flows[l.Gauge][0].Bus]
		if len(columns) > 0 && len(columns) <= mostNarrowColumns {
			narrow = append(narrow, narrowRating{limit: i, columns: columns})
		}
	}
	return narrow
}

// headroom is the most that a proposal from an anchor may give each column: what it wants, or
// more if that is within an equal share of what the narrow ratings above it had to spare.
func (s *slotSearch) headroom(anchor *trial) []float64 {
	if anchor.headroom != nil {
		return anchor.headroom
	}
	b := &s.fleet.box
	most := slices.Clone(b.most)
	for _, rating := range s.narrow {
		l := &s.limits[rating.limit]
		spareKVA := l.High - tapMargin*l.Tolerance - limits.Reading(&s.state, l, anchor.lane)
		for _, c := range rating.columns {
			fitsKW := anchor.x[c] + spareKVA/float64(len(rating.columns))
			most[c] = min(most[c], max(fitsKW, b.want[c], 0))
		}
	}
	anchor.headroom = most
	return most
}

// noMoreThan is the most for each column where no charger may draw more than in x.
func (s *slotSearch) noMoreThan(x []float64) []float64 {
	most := slices.Clone(s.fleet.box.most)
	for c, column := range s.table.columns {
		if !column.kvar {
			most[c] = min(most[c], max(x[c], 0))
		}
	}
	return most
}

// spareKW is, by column and slot, about how much more than a dispatch each vehicle there could draw
// within the narrow ratings. A column with none above it has no row.
func (w *walker) spareKW(d Dispatch) [][]float64 {
	draws := d.Draws(&w.Problem)
	vehicles := make([]float64, len(w.Ports))
	for _, v := range w.Vehicles {
		vehicles[v.Port]++
	}
	spare := make([][]float64, len(w.table.columns))
	roomKVA := make([]float64, w.slots())
	for _, rating := range w.narrow {
		l := &w.Held[rating.limit]
		for slot := range roomKVA {
			_, mostKVA := limits.Bounds(l, slot)
			roomKVA[slot] = mostKVA - limits.Reading(&w.Idle, l, slot)
		}
		sharers := 0.0
		for _, c := range rating.columns {
			port := w.table.columns[c].port
			floats.Sub(roomKVA, draws[port].KW)
			sharers += vehicles[port]
		}
		for _, c := range rating.columns {
			if spare[c] == nil {
				spare[c] = slices.Repeat([]float64{math.Inf(1)}, w.slots())
			}
			for slot, kva := range roomKVA {
				spare[c][slot] = vec.Clip(kva/max(sharers, 1), 0, spare[c][slot])
			}
		}
	}
	return spare
}

// The model's flow is taken to be within ratingDoubt of the AC one below a narrow rating.
const ratingDoubt = 0.03

// outerRows are those that any draws must hold to be worth a trial: the ceiling, and each narrow
// rating that has broken before, from the flow with no charging. They come with their causes.
func (s *slotSearch) outerRows() (rows []row, causes []side) {
	for _, rating := range s.narrow {
		if !s.hasBroken[rating.limit] {
			continue
		}
		l := &s.limits[rating.limit]
		pair := s.table.ofLimit(l)
		idleKW, idleKVAR := s.Idle.FlowP[l.Gauge][s.slot], s.Idle.FlowQ[l.Gauge][s.slot]
		kw := idleKW + pair[0].dot(s.fleet.box.want)
		kvar := idleKVAR + pair[1].dot(s.fleet.box.want)
		size, mostKVA := math.Sqrt(kw*kw+kvar*kvar), (1+ratingDoubt)*l.High
		if size > mostKVA {
			idleKVA := (kw*idleKW + kvar*idleKVAR) / size
			rows = append(rows,
				row{slope: along(pair, kw, kvar), sign: 1, bound: mostKVA - idleKVA, tolerance: l.Tolerance})
			causes = append(causes, side{limit: rating.limit})
		}
	}
	return append(rows, s.ceilingRow()), causes
}

// ceilingRow has a tolerance of a hundredth, since the ceiling is a guess.
func (s *slotSearch) ceilingRow() row {
	return row{slope: &s.table.total, sign: 1, bound: s.ceilingKW, tolerance: 1 + s.ceilingKW/100}
}
