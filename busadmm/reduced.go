package busadmm

// The iterations need only the buses on the paths from the source to the active limits.
// A node further out acts on those through its flow alone, so its port moves up to the
// last bus that is kept. That reduced network is exact, and usually small.

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

type reducedNetwork struct {
	*tree.Pruned
	ports []tree.Probe // by node; nil until movePorts
	kept  []int        // the buses that limits are on
	// merged is the same with its chains merged, once the network's step needs it.
	merged *tree.Contracted
}

// reduce keeps the paths to some buses. The result lives in arena, whose earlier contents are lost.
func reduce(whole tree.Tree, buses []int, arena *tree.Arena) *reducedNetwork {
	arena.Reset()
	r := &reducedNetwork{Pruned: whole.Prune(buses, arena)}
	for _, bus := range buses {
		r.kept = append(r.kept, r.Move(tree.Probe{Bus: bus}).Bus)
	}
	return r
}

func (r *reducedNetwork) movePorts(nodes []node) {
	r.ports = make([]tree.Probe, len(nodes))
	for i := range nodes {
		r.ports[i] = r.Move(nodes[i].port)
	}
}

// keepPrices records the price λ at each node that the terms' prices give, and returns its rows.
func (r *reducedNetwork) keepPrices(b *vec.Builder, terms []term) [][]float64 {
	probes, prices := make([]tree.Probe, len(terms)), make([]vec.Value, len(terms))
	for i, t := range terms {
		probes[i] = t.probe
		prices[i] = b.Input(t.price)
	}
	lambda := r.Prices(b, probes, prices)
	rows := make([][]float64, len(r.ports))
	for i, port := range r.ports {
		b.Dot(1, port.Weights, lambda[port.Bus])
		rows[i] = b.Keep(b.Sum())
	}
	return rows
}

// spread visits the entries of merged buses that one entry of a bus's S acts on. They
// are entries of S or, past those, of v.
func (r *reducedNetwork) spread(bus, entry int32, visit func(bus, entry int, weight float64)) {
	place := &r.merged.Places[bus]
	if place.Below < 0 {
		visit(place.Top, int(entry), 1)
		return
	}
	for i := range place.Lift.Rows {
		if weight := place.Lift.At(i, int(entry)); weight != 0 {
			visit(place.Top, i, weight)
		}
	}
	for i := range place.Drop.Rows {
		if weight := place.Drop.At(i, int(entry)); weight != 0 {
			visit(place.Below, place.Drop.Rows+i, weight)
		}
	}
}
