package correction

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/kernel/vec"
)

// A fleet follows a plan through the slots. In each it says what every device wants,
// given what it has had so far. A vehicle that has fallen behind makes that up now,
// unless it has room in cheaper slots to come.
type fleet struct {
	problem *busadmm.Problem
	table   *slopeTable
	route
	done  Dispatch
	order []int // the vehicles, by column
	// hadKW and plannedKW are each vehicle's sums of kW over the slots before this one.
	hadKW, plannedKW []float64
	// roomKW is, by vehicle and slot of its stay, about how much more than the plan it could draw.
	roomKW [][]float64
	stores []storeBounds
	floors *Floors // nil if no charger has one

	slot    int
	devices []device // those that are there, by column
	box     box
}

// A route is a plan, and how to follow it.
type route struct {
	plan   Dispatch
	prices [][]float64 // by port and slot
	// paces, by vehicle and then by battery, make each ask for at least so many times the
	// even rate that its remaining need implies. nil is 0 for all.
	paces []float64
}

// trust is the share of a vehicle's room in cheaper slots that is counted on. A cut shows that the
// feeder is nearly full, so it is half. It is none on a route with paces, which is short of energy.
func (r *route) trust() float64 {
	if r.paces != nil {
		return 0
	}
	return 0.5
}

func (r *route) pace(device int) float64 {
	if r.paces == nil {
		return 0
	}
	return r.paces[device]
}

// A device is the kW or the kvar of a vehicle, a battery or a generator in one slot.
type device struct {
	column                  int
	want, least, most, give float64
	floor                   float64  // it draws nothing, or at least this
	out                     *float64 // its place in the dispatch
}

// leastGive is how readily a vehicle with no time to spare yields, against 1 for one with plenty.
const leastGive = 0.02

func newFleet(w *walker, r route) *fleet {
	t, p, table := w.Task, &w.Problem, w.table
	f := &fleet{problem: p, table: table, route: r, done: r.plan.clone(), floors: t.Floors,
		hadKW: make([]float64, len(p.Vehicles)), plannedKW: make([]float64, len(p.Vehicles))}
	spareKW := w.spareKW(r.plan)
	for i, v := range p.Vehicles {
		f.order = append(f.order, i)
		roomKW := floats.SubTo(make([]float64, len(v.MaxKW)), v.MaxKW, r.plan.Vehicles[i].KW)
		if spare := spareKW[table.ofPort[v.Port][0]]; spare != nil {
			for k, kw := range roomKW {
				roomKW[k] = min(kw, spare[v.First+k])
			}
		}
		f.roomKW = append(f.roomKW, roomKW)
	}
	columnOf := func(i int) int { return table.ofPort[p.Vehicles[i].Port][0] }
	slices.SortFunc(f.order, func(a, b int) int { return cmp.Or(columnOf(a)-columnOf(b), a-b) })
	for i := range p.Batteries {
		f.stores = append(f.stores, newStoreBounds(&p.Batteries[i]))
		f.done.Batteries[i].BurntKWh = 0
	}
	for _, row := range []*[]float64{&f.box.want, &f.box.least, &f.box.most, &f.box.give} {
		*row = make([]float64, len(table.columns))
	}
	return f
}

// open lists what the devices want in a slot. All those before it must have been closed.
func (f *fleet) open(slot int) {
	next := slot == f.slot+1
	f.slot, f.devices = slot, f.devices[:0]
	for _, i := range f.order {
		k := slot - f.problem.Vehicles[i].First
		had, planned := f.done.Vehicles[i].KW, f.plan.Vehicles[i].KW
		if k < 0 || k >= len(had) {
			continue
		}
		if next && k > 0 {
			f.hadKW[i] += had[k-1]
			f.plannedKW[i] += planned[k-1]
		} else {
			f.hadKW[i], f.plannedKW[i] = floats.Sum(had[:k]), floats.Sum(planned[:k])
		}
		f.addVehicle(i, k)
	}
	vehicles := len(f.devices)
	for i, b := range f.problem.Batteries {
		if k := slot - b.First; k >= 0 && k < len(b.MaxKW) {
			f.addBattery(i, k)
		}
	}
	for i := range f.problem.Generators {
		f.addGenerator(i)
	}
	if len(f.devices) > vehicles {
		slices.SortStableFunc(f.devices, func(a, b device) int { return a.column - b.column })
	}
	b := &f.box
	for _, row := range [][]float64{b.want, b.least, b.most, b.give} {
		clear(row)
	}
	for _, d := range f.devices {
		b.want[d.column] += d.want
		b.least[d.column] += d.least
		b.most[d.column] += d.most
		b.give[d.column] += d.give
	}
}

// addVehicle lists a vehicle in slot k of its stay.
func (f *fleet) addVehicle(i, k int) {
	v, planned := &f.problem.Vehicles[i], f.plan.Vehicles[i].KW
	needKW := v.NeedKWh / f.problem.Hours
	left, out := needKW-f.hadKW[i], &f.done.Vehicles[i].KW[k]
	if left <= RoundingShare*needKW/2 || v.MaxKW[k] == 0 {
		*out = 0
		return
	}
	price, laterRoom := f.prices[v.Port][v.First:], floats.Sum(v.MaxKW[k+1:])
	plannedLeft := floats.Sum(planned[k:])
	want := planned[k]
	if behind := f.plannedKW[i] - f.hadKW[i]; behind > 0 {
		for j := k + 1; j < len(planned) && behind > 0; j++ {
			if price[j] < price[k] {
				behind -= f.trust() * f.roomKW[i][j]
			}
		}
		want += max(0, behind)
	} else if ahead := plannedLeft - left; ahead > 0 {
		for j := k + 1; j < len(planned) && ahead > 0; j++ {
			if price[j] >= price[k] {
				ahead -= planned[j]
			}
		}
		want -= max(0, ahead)
	}
	want = max(want, paced(f.pace(i), left, v.MaxKW[k], laterRoom))
	d := device{column: f.table.ofPort[v.Port][0], most: min(v.MaxKW[k], left), out: out}
	d.want, d.give = vec.Clip(want, 0, d.most), giveOf(d.most, left, plannedLeft+floats.Sum(f.roomKW[i][k:]))
	if f.plannedKW[i]+plannedLeft < needKW*(1-RoundingShare) && f.pace(i) == 0 {
		d.give = leastGive * d.most // the plan found no room to spare
	}
	if f.floors != nil {
		// The floor is pro rata in a slot that is only partly connected, like the rating.
		d.floor = min(f.floors.VehicleKW[i]*v.MaxKW[k]/slices.Max(v.MaxKW), d.most)
		if d.want > 0 && d.want < d.floor && (d.want >= d.floor/2 || d.want >= plannedLeft-planned[k]) {
			d.want = d.floor // it is nearer to that than to nothing, or little is planned after it
		}
	}
	f.devices = append(f.devices, d)
}

// paced is pace times the even rate that gives left, in kW·slots, by the stay's end.
func paced(pace, left, maxKW, laterRoom float64) float64 {
	return pace * left * maxKW / (maxKW + laterRoom)
}

// giveOf is in proportion to a device's range, and to the share of its room that it can spare.
func giveOf(rangeKW, left, room float64) float64 {
	if room <= left {
		return rangeKW * leastGive
	}
	return rangeKW * max(1-left/room, leastGive)
}

func (f *fleet) addGenerator(i int) {
	g := &f.problem.Generators[i]
	planned := f.plan.Generators[i]
	done := f.done.Generators[i]
	t := f.slot
	available, columns := 1.0, f.table.ofPort[g.Port]
	if g.Available != nil {
		available = g.Available[t]
	}
	for _, d := range []device{
		{column: columns[0], want: planned.KW[t], least: -g.MaxKW * available, most: -g.MinKW * available,
			out: &done.KW[t]},
		{column: columns[1], want: planned.KVAR[t], least: -g.MaxKVAR, most: -g.MinKVAR, out: &done.KVAR[t]},
	} {
		d.want, d.give = vec.Clip(d.want, d.least, d.most), d.most-d.least
		f.devices = append(f.devices, d)
	}
}

// share divides each column's draw among its devices, by how readily each yields, and
// writes that in the dispatch. It lowers x where floors leave a column short of it.
func (f *fleet) share(x []float64) {
	for rest := f.devices; len(rest) > 0; {
		column, count := rest[0].column, 1
		for count < len(rest) && rest[count].column == column {
			count++
		}
		x[column] = shareAmong(rest[:count], x[column]-f.box.want[column])
		rest = rest[count:]
	}
}

// shareAmong gives each device want + level·give, within its range, so that together they
// have more than they want. It returns their sum.
func shareAmong(devices []device, more float64) (sum float64) {
	for _, d := range devices {
		*d.out = d.want
	}
	for range devices {
		give := 0.0
		for _, d := range devices {
			if more > 0 && *d.out < d.most || more < 0 && *d.out > d.least {
				give += d.give
			}
		}
		if give == 0 || math.Abs(more) < 1e-13*give {
			break
		}
		level := more / give
		for _, d := range devices {
			kw := vec.Clip(*d.out+level*d.give, d.least, d.most)
			more, *d.out = more-(kw-*d.out), kw
		}
	}
	// What one charger cannot take below its floor goes to the next.
	spare := 0.0
	for _, d := range devices {
		if d.floor > 0 {
			kw := vec.Clip(*d.out+spare, d.least, d.most)
			if math.Abs(kw) < d.floor*(1-RoundingShare) {
				kw = vec.Clip(0, d.least, d.most)
			}
			spare, *d.out = spare+*d.out-kw, kw
		}
		sum += *d.out
	}
	return sum
}

// close carries out the columns' draws in the slot that is open.
func (f *fleet) close(x []float64) {
	f.share(x)
	for i, b := range f.problem.Batteries {
		if k := f.slot - b.First; k >= 0 && k < len(b.MaxKW) {
			f.storeEnergy(i, k)
		}
	}
}
