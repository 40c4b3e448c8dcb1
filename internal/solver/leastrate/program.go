package leastrate

import (
	"cmp"
	"math"
	"slices"

	"gridplan/battery"
	"gridplan/internal/kernel/simplex"
)

// Costs in a program are for one kW in one slot, as multiples of the dearest price.
const (
	// shortCost is that of unserved energy. It pays to move a whole slot's floor
	// to the dearest price for the sake of a ten-thousandth of it.
	shortCost = 1e4
	// tieCost is the most that is added to break ties, which stall the simplex
	// method. It favours early slots, and no cycling.
	tieCost = 1e-5
)

// wearPieces is the number of straight pieces for a slot's wear. Their error is
// at most 1/(2·6)² of the wear at full power, or 0.7 %.
const wearPieces = 6

// A mode is what has been decided about a cell.
type mode int8

const (
	undecided mode = iota
	off
	charging
	discharging
)

// A cell is one device in one slot.
type cell struct {
	stay                  *stay
	device, slot, port    int // device is in the group, and slot counts from the problem's first
	startKW, floorKW      float64
	chargeKW, dischargeKW float64 // the most
	// Columns from first on are the pieces of its charging, and then of its discharging.
	first, pieces int
	mode          mode
	stopsAtStart  bool // the need ends in it, below its floor
}

// fits reports whether the cell's ratings allow a mode.
func (c *cell) fits(m mode) bool {
	ratingKW := c.chargeKW
	if m == discharging {
		ratingKW = c.dischargeKW
	}
	return m == off || (ratingKW > 0 && ratingKW >= c.floorKW-exactKW)
}

// A stay is the cells that one top-up ends.
type stay struct {
	cells  []*cell
	end    int // the device's slot
	topUp  int // its column, in kW for one slot at the meter
	device int // in the group
	// mayStop lets the last cell that charges be below its floor, if the need ends in it.
	mayStop bool
}

// A program is the linear program of a group. With every cell undecided it has
// no floors, and a battery may charge and discharge at once.
type program struct {
	lp      simplex.Program
	devices []*Device
	cells   []*cell
	bySlot  [][]*cell
	stays   []*stay
	// turnover is the cost of the start's energy, bought or sold.
	turnover    float64
	startHolds  bool    // the floors
	unitDollars float64 // a cost of 1
	linear      bool    // whether the costs are exact, with no square in pieces
}

// newProgram needs a fleet whose sums leave the group out.
func newProgram(f *fleet, group []int) *program {
	p := &program{bySlot: make([][]*cell, len(f.PricePerMWh)), startHolds: true}
	for _, i := range group {
		p.startHolds = p.startHolds && f.Devices[i].Holds(f.plans[i].KW)
	}
	for _, i := range group {
		p.addCells(&f.Devices[i], f.plans[i].KW)
	}
	limits := make([][]inequality, len(p.bySlot))
	for slot, cells := range p.bySlot {
		if cells != nil {
			limits[slot] = f.inequalities(slot, cells)
		}
		for _, limit := range limits[slot] {
			limit.narrow(cells)
		}
	}
	supply := newSupply(f, p)
	for _, c := range p.cells {
		p.addColumns(c, supply, f.random.Float64())
	}
	for device := range p.devices {
		p.addEnergyRows(device)
	}
	for slot, cells := range p.bySlot {
		for _, limit := range limits[slot] {
			p.lp.AddRow(simplex.Row{Terms: netTerms(cells, limit.perKW), Low: math.Inf(-1), High: limit.room})
		}
	}
	supply.addCurvature(p)
	p.unitDollars = supply.dearest / 1000 * p.devices[0].Hours
	p.linear = f.CostQuadratic == 0 &&
		!slices.ContainsFunc(p.devices, func(d *Device) bool { return d.Degradation > 0 })
	return p
}

func (p *program) addCells(d *Device, startKW []float64) {
	device, from := len(p.devices), 0
	p.devices = append(p.devices, d)
	for _, topUp := range d.TopUps {
		s := &stay{end: topUp.Slot, device: device}
		s.topUp = p.lp.AddColumn(shortCost, 0, topUp.MostKWh/d.storedKWh(1))
		for t := from; t <= topUp.Slot; t++ {
			c := &cell{stay: s, device: device, slot: d.First + t, port: d.Ports[t],
				startKW: startKW[t], floorKW: d.FloorKW[t], chargeKW: d.MaxKW[t], dischargeKW: -d.MinKW[t]}
			c.stopsAtStart = p.startHolds && belowFloor(c.startKW, c.floorKW)
			c.closeBelowFloor()
			if c.chargeKW > 0 || c.dischargeKW > 0 {
				s.cells = append(s.cells, c)
				p.cells = append(p.cells, c)
				p.bySlot[c.slot] = append(p.bySlot[c.slot], c)
			}
		}
		p.stays, from = append(p.stays, s), topUp.Slot+1
	}
}

// addColumns prices a cell. chance is from 0 to 1.
func (p *program) addColumns(c *cell, supply *supply, chance float64) {
	price := supply.price(c)
	wear := 1000 * p.devices[c.device].Degradation / supply.dearest
	tie := tieCost * (float64(c.slot) + chance) / float64(len(p.bySlot))
	p.turnover += math.Abs(price*c.startKW) + wear*c.startKW*c.startKW
	c.pieces = 1
	if wear > 0 {
		c.pieces = wearPieces
	}
	add := func(price, ratingKW float64) (first int) {
		widthKW := ratingKW / float64(c.pieces)
		for k := range c.pieces {
			first = p.lp.AddColumn(price+tie+wear*float64(2*k+1)*widthKW, 0, widthKW) - k
		}
		return first
	}
	c.first = add(price, c.chargeKW)
	if c.dischargeKW > 0 {
		add(-price, c.dischargeKW)
	}
}

// appendTerms adds in times the cell's charging, and out times its discharging.
func (c *cell) appendTerms(terms []simplex.Term, in, out float64) []simplex.Term {
	for k := range c.pieces {
		terms = append(terms, simplex.Term{Column: c.first + k, Coef: in})
		if c.dischargeKW > 0 {
			terms = append(terms, simplex.Term{Column: c.first + c.pieces + k, Coef: out})
		}
	}
	return terms
}

// netTerms is Σ perKW[k] times the net kW of cells[k].
func netTerms(cells []*cell, perKW []float64) (terms []simplex.Term) {
	for k, c := range cells {
		if perKW[k] != 0 {
			terms = c.appendTerms(terms, perKW[k], -perKW[k])
		}
	}
	return terms
}

// addEnergyRows bounds the running total of what a device stores, in units of
// what one kW stores in one slot.
func (p *program) addEnergyRows(device int) {
	d := p.devices[device]
	unitKWh, onlyCharges := d.storedKWh(1), slices.Min(d.MinKW) == 0
	var row simplex.Row
	add := func(t int) {
		row.Low, row.High = d.LowKWh[t]/unitKWh, d.HighKWh[t]/unitKWh
		p.lp.AddRow(row)
		row = simplex.Row{Cumulative: true}
	}
	for _, s := range p.stays {
		if s.device != device {
			continue
		}
		for _, c := range s.cells {
			t := c.slot - d.First
			row.Terms = c.appendTerms(row.Terms, 1, d.storedKWh(-1)/unitKWh)
			implied := onlyCharges && d.LowKWh[t] <= 0 && d.HighKWh[t] >= d.HighKWh[s.end]
			if t < s.end && !implied {
				add(t)
			}
		}
		row.Terms = append(row.Terms, simplex.Term{Column: s.topUp, Coef: 1})
		add(s.end)
	}
}

// set decides a cell, or undoes that.
func (p *program) set(c *cell, m mode) {
	if c.mode == m {
		return
	}
	c.mode = m
	bound := func(first int, ratingKW float64, direction mode) {
		widthKW := ratingKW / float64(c.pieces)
		for k := range c.pieces {
			switch m {
			case undecided:
				p.lp.SetBounds(first+k, 0, widthKW)
			case direction:
				p.lp.SetBounds(first+k, min(max(c.floorKW-float64(k)*widthKW, 0), widthKW), widthKW)
			default:
				p.lp.SetBounds(first+k, 0, 0)
			}
		}
	}
	bound(c.first, c.chargeKW, charging)
	if c.dischargeKW > 0 {
		bound(c.first+c.pieces, c.dischargeKW, discharging)
	}
	p.lp.Work += 10 * c.pieces
}

// flows are a cell's charging and discharging in the last solution.
func (p *program) flows(c *cell) (inKW, outKW float64) {
	for k := range c.pieces {
		inKW += p.lp.Value(c.first + k)
		if c.dischargeKW > 0 {
			outKW += p.lp.Value(c.first + c.pieces + k)
		}
	}
	return inKW, outKW
}

// plans lays a solution out by device, with the solver's rounding removed.
func (p *program) plans(a *solution) (plans []battery.Plan) {
	for device, d := range p.devices {
		kw := make([]float64, len(d.MaxKW))
		for k, c := range p.cells {
			if c.device == device && math.Abs(a.netKW[k]) > negligibleKW {
				kw[c.slot-d.First] = min(max(a.netKW[k], -c.dischargeKW), c.chargeKW)
			}
		}
		var topUpKWh []float64
		for k, s := range p.stays {
			if s.device == device {
				topUpKWh = append(topUpKWh, d.storedKWh(a.shortKW[k]))
			}
		}
		plans = append(plans, d.plan(kw, topUpKWh))
	}
	return plans
}

// wholeSlotsFit reports whether some of a stay's slots, each at its floor or more,
// might give what it needs without overfilling the battery.
func (p *program) wholeSlotsFit(s *stay) bool {
	d := p.devices[s.device]
	if len(d.TopUps) > 1 || slices.ContainsFunc(s.cells, func(c *cell) bool { return c.dischargeKW > 0 }) {
		return true // what it needs depends on what else it does
	}
	// spans are the sums of kW that some choice of the cells so far gives, in order.
	type span struct{ low, high float64 }
	spans := []span{{0, 0}}
	for _, c := range s.cells {
		if !c.fits(charging) {
			continue
		}
		for _, without := range spans {
			spans = append(spans, span{without.low + c.floorKW, without.high + c.chargeKW})
		}
		slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.low, b.low) })
		merged := spans[:1]
		for _, next := range spans[1:] {
			if last := &merged[len(merged)-1]; next.low <= last.high+negligibleKW {
				last.high = max(last.high, next.high)
			} else {
				merged = append(merged, next)
			}
		}
		spans = merged
	}
	needKWh := min(d.LowKWh[s.end], d.storedKWh(spans[len(spans)-1].high))
	return slices.ContainsFunc(spans, func(a span) bool {
		return d.storedKWh(a.high) >= needKWh-d.negligibleKWh() &&
			d.storedKWh(a.low) <= d.HighKWh[s.end]+d.negligibleKWh()
	})
}
