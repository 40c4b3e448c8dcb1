package dss

import (
	"slices"

	"gridplan/feeders"
)

// A bank is what capacitors and reactors share: each phase lies between two
// terminals, of which the second is ground unless it is named, or in a delta.
type bank struct {
	phases     int
	connection feeders.Connection
	kv         float64
	rating     ampacity
}

func (b *bank) set(r *reader, buses *[2]string, property string, v token) {
	switch property {
	case "bus1":
		// A second terminal on the old bus goes back to ground.
		if buses[1] != "" && buses[0] != "" && r.terminal(buses[0], 1, 1).Bus == r.terminal(buses[1], 1, 1).Bus {
			buses[1] = ""
		}
		buses[0] = v.text
	case "bus2":
		buses[1] = v.text
	case "phases":
		b.phases = r.count(v, 1, maxConductors)
	case "conn":
		b.connection = r.connection(v)
	case "kv":
		b.kv = r.positive(v)
	case "normamps", "emergamps":
		b.rating.set(r, property, v)
	}
}

// siemensPerKVAR is the admittance of each phase for each kvar of the bank.
func (b *bank) siemensPerKVAR() float64 {
	kv := b.kv
	if b.connection == feeders.Wye && (b.phases == 2 || b.phases == 3) {
		kv /= sqrt3
	}
	return 1 / (1000 * kv * kv * float64(b.phases))
}

// ends gives the two ends of the phases.
func (b *bank) ends(r *reader, h *header, buses [2]string) (from, to feeders.Terminal) {
	n := b.phases
	all := r.terminal(h.bus(buses[0], 0), n, conductorCount(n, b.connection))
	from = feeders.Terminal{Bus: all.Bus, Nodes: all.Nodes[:n:n]}
	to = feeders.Terminal{Bus: all.Bus, Nodes: make([]int, n)}
	if b.connection == feeders.Delta {
		for i := range n {
			to.Nodes[i] = all.Nodes[(i+1)%len(all.Nodes)]
		}
	} else if buses[1] != "" {
		if named := r.terminal(buses[1], n, n); !grounded(named) {
			to = named
		}
	}
	return from, to
}

// addImpedance adds the matrix z between two ends, as a line or, within one
// bus, as a shunt.
func (b *bank) addImpedance(r *reader, f *feeders.Feeder, h *header, kind feeders.LineKind,
	from, to feeders.Terminal, z []complex128) {
	n := b.phases
	if from.Bus != to.Bus {
		r.requireFiniteComplex("impedance", z...)
		f.Lines = append(f.Lines, feeders.Line{
			Name: h.name, Kind: kind, From: from, To: to, ZOhm: z, RatingAmps: b.rating.normalAmps,
			EmergencyAmps: b.rating.emergencyAmps,
			OpenFrom:      h.opened(0, n, n), OpenTo: h.opened(1, n, n),
		})
		return
	}
	if r.disconnected(h, n) {
		return
	}
	var nodes []int
	for _, node := range slices.Concat(from.Nodes, to.Nodes) {
		if node != 0 && !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	nodal := make([]complex128, len(nodes)*len(nodes))
	stamp := func(row, column int, y complex128) {
		if row != 0 && column != 0 {
			nodal[slices.Index(nodes, row)*len(nodes)+slices.Index(nodes, column)] += y
		}
	}
	for k, y := range invert(z, n) {
		i, j := k/n, k%n
		stamp(from.Nodes[i], from.Nodes[j], y)
		stamp(to.Nodes[i], to.Nodes[j], y)
		stamp(from.Nodes[i], to.Nodes[j], -y)
		stamp(to.Nodes[i], from.Nodes[j], -y)
	}
	r.requireFiniteComplex("admittance", nodal...)
	name := h.name
	if kind == feeders.SeriesCapacitor && r.class("reactor").byName[name] != nil {
		name = "capacitor_" + name
	}
	if len(nodes) > 0 {
		f.Shunts = append(f.Shunts,
			feeders.Shunt{Name: name, Terminal: feeders.Terminal{Bus: from.Bus, Nodes: nodes}, YSiemens: nodal})
	}
}
