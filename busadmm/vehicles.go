package busadmm

// A vehicle's rates e, and the energy s that it leaves unserved, obey
//
//	0 ≤ e[t] ≤ most[t],    s ≥ 0,    Σ_t e[t] + s = need.
//
// Their only cost is the price of s; see unserved.go. The vehicles at a port are one
// device, whose draw is the sum of their rates. Their proximal step is the paper's (23),
// and is in waterfilling.go or frankwolfe.go.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/vec"
)

// roundingShare of a need may be lost to rounding in a sum of rates.
const roundingShare = 1e-11

// A vehicle's rows start at slot first, and are padded to whole vectors.
type vehicle struct {
	rate, most     []float64
	need, unserved float64
	first          int
	index          int // in Problem.Vehicles
	node           int

	// The last water-filling step's level, and whether it left more than two slots partly filled.
	lastLevel float64
	spread    bool
}

// A fleet is all the vehicles.
type fleet struct {
	vehicles []vehicle // by node
	// nestedKW is the size of the nodes that FrankWolfe moves, and stop ends their updates.
	nestedKW float64
	stop     innerStop
}

// addVehicles lays the vehicles out by port, and gives each port that has any its device.
func (d *devices) addVehicles(p *Problem, inner Inner) {
	vehicles := make([]vehicle, len(p.Vehicles))
	total := 0
	for i, stay := range p.Vehicles {
		vehicles[i] = vehicle{index: i, node: stay.Port, first: min(stay.First, d.slots-1) &^ (vec.Lanes - 1)}
		total += 2 * paddedLength(stay, vehicles[i].first)
	}
	slices.SortStableFunc(vehicles, func(a, b vehicle) int { return cmp.Compare(a.node, b.node) })
	d.fleet.vehicles = vehicles

	memory := vec.Aligned(total)
	start := 0 // of the present port's vehicles
	for i := range vehicles {
		v := &vehicles[i]
		stay, n := p.Vehicles[v.index], &d.nodes[v.node]
		length := paddedLength(stay, v.first)
		v.rate = memory[:length:length]
		v.most = memory[length : 2*length : 2*length]
		memory = memory[2*length:]
		copy(v.most[stay.First-v.first:], stay.MaxKW)

		room, rating := 0.0, 0.0
		for _, kw := range stay.MaxKW {
			room += kw
			rating = max(rating, kw)
		}
		v.need = min(stay.NeedKWh/p.Hours, room)
		n.size += min(rating, v.need)
		d.need += v.need

		if i == len(vehicles)-1 || vehicles[i+1].node != v.node {
			n.device = d.fleet.newDevice(vehicles[start:i+1], n.size, inner, d.slots)
			start = i + 1
		}
	}
}

func paddedLength(stay Vehicle, first int) int {
	return max(1, (stay.First+len(stay.MaxKW)-first+vec.Lanes-1)/vec.Lanes) * vec.Lanes
}

func (f *fleet) newDevice(vehicles portVehicles, size float64, inner Inner, slots int) device {
	if inner == WaterFilling || size == 0 { // with no need there is nothing to move
		return &waterFilling{vehicles}
	}
	f.nestedKW += size
	return newFrankWolfe(vehicles, slots, &f.stop)
}

// portVehicles is the vehicles at one port, with what both inner methods share.
type portVehicles []vehicle

func (vehicles portVehicles) start(n *node, w *weights, _ *worker) {
	for i := range vehicles {
		v := &vehicles[i]
		_, v.unserved = v.fill(v.rate, n.price, w.unservedPrice)
		v.addTo(n.draw)
	}
}

func (vehicles portVehicles) evaluate(n *node, w *weights, own *worker, e *evaluation) {
	for i := range vehicles {
		least, _ := vehicles[i].fill(own.kw, n.price, w.unservedPrice)
		e.bound += least
		e.unserved += vehicles[i].unserved
	}
}

func (v *vehicle) addTo(draw []float64) { floats.Add(draw[v.first:][:len(v.rate)], v.rate) }

// fill is the paper's linear program (7). It writes to rate the cheapest way to
// meet the need, leaving unserved what would cost more than unservedPrice.
func (v *vehicle) fill(rate, price []float64, unservedPrice float64) (cost, unserved float64) {
	rate, price = rate[:len(v.most)], price[v.first:][:len(v.most)]
	clear(rate)
	unserved = v.need
	for unserved > 0 {
		t, _ := vec.Extremes(price, rate, v.most)
		if t < 0 {
			return cost, 0 // the need fits the stay, so only rounding is left
		}
		if price[t] > unservedPrice {
			break
		}
		rate[t] = lesser(v.most[t], unserved)
		cost += price[t] * rate[t]
		unserved -= rate[t]
	}
	return cost + unservedPrice*unserved, unserved
}

// makeUpRounding undoes what the steps have lost or gained where the scaled duals
// dwarf the rates. That is far too little to matter to the draws.
func (v *vehicle) makeUpRounding() {
	missing := v.need - v.unserved - floats.Sum(v.rate)
	for t := 0; t < len(v.rate) && math.Abs(missing) > roundingShare*v.need; t++ {
		if v.rate[t] > 0 {
			more := vec.Clip(missing, -v.rate[t], v.most[t]-v.rate[t])
			v.rate[t] += more
			missing -= more
		}
	}
}

// lesser is min without its care for NaN and signed zeros, which is slow.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}
