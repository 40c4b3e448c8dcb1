package existing

import (
	"math"
	"slices"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
)

// serviceKV is the highest level that counts as a service's: IEC's bound of low voltage.
const serviceKV = 1

// A tracer knows what lies above and below each bus. A zone is the buses whose
// voltage one bank of regulators, or else the source, sets; its head is the first.
type tracer struct {
	network *network.Network
	loading network.Loading

	// By bus.
	heads         []int
	firstGauges   []int    // in Network.Voltages, with one more for the end
	transformers  []string // on the branch from its parent, or empty
	regulators    [][]int  // on that branch
	hasGeneration []bool   // at it or anywhere below
	// capacitors and injections are the nearest few at it or below it in its zone.
	capacitors, injections [][]int

	tapWindings []*feeders.Winding // by regulator
}

func newTracer(s *study.Study) *tracer {
	n, count := s.Network, len(s.Network.Buses)
	t := &tracer{
		network: n, loading: s.Loading(),
		heads: make([]int, count), firstGauges: make([]int, count+1), transformers: make([]string, count),
		regulators: make([][]int, count), hasGeneration: make([]bool, count),
		capacitors: make([][]int, count), injections: make([][]int, count),
	}
	for _, gauge := range n.Voltages {
		t.firstGauges[gauge.Bus+1]++
	}
	for bus := range count {
		t.firstGauges[bus+1] += t.firstGauges[bus]
	}
	t.findZones()
	t.findBoosters()
	return t
}

func (t *tracer) findZones() {
	n, f := t.network, t.network.Feeder
	fed := make(map[string]int) // by transformer, the bus that it feeds
	for _, gauge := range n.Currents {
		if gauge.Transformer && gauge.Bus >= 0 {
			t.transformers[gauge.Bus], fed[gauge.Element] = gauge.Element, gauge.Bus
		}
	}
	t.tapWindings = make([]*feeders.Winding, len(f.Regulators))
	for k, r := range f.Regulators {
		bus, supplied := fed["transformer."+r.Transformer]
		if !supplied || f.ControlsOff || r.MaxTapChange == 0 {
			continue
		}
		i := slices.IndexFunc(f.Transformers, func(x feeders.Transformer) bool { return x.Name == r.Transformer })
		t.regulators[bus] = append(t.regulators[bus], k)
		t.tapWindings[k] = &f.Transformers[i].Windings[r.TapWinding]
	}
	for bus := 1; bus < len(n.Buses); bus++ {
		t.heads[bus] = t.heads[n.Buses[bus].Parent]
		if t.regulators[bus] != nil {
			t.heads[bus] = bus
		}
	}
}

// findBoosters hands each bus's capacitors and injections up to its ancestors.
func (t *tracer) findBoosters() {
	const few = 8 // enough to find one that is on, and a bound on memory with PV at every home
	n, f := t.network, t.network.Feeder
	for k := range f.Capacitors {
		if bus, supplied := n.BusIndex(f.Capacitors[k].Terminal.Bus); supplied {
			t.capacitors[bus] = append(t.capacitors[bus], k)
		}
	}
	for k := range f.Injections {
		if bus, supplied := n.BusIndex(f.Injections[k].Terminal.Bus); supplied {
			t.injections[bus], t.hasGeneration[bus] = append(t.injections[bus], k), true
		}
	}
	handUp := func(lists [][]int, bus, parent int) {
		room := max(0, few-len(lists[parent]))
		lists[parent] = append(lists[parent], lists[bus][:min(room, len(lists[bus]))]...)
	}
	for bus := len(n.Buses) - 1; bus > 0; bus-- {
		parent := n.Buses[bus].Parent
		t.hasGeneration[parent] = t.hasGeneration[parent] || t.hasGeneration[bus]
		if t.heads[bus] != bus {
			handUp(t.capacitors, bus, parent)
			handUp(t.injections, bus, parent)
		}
	}
}

// extremes are a bus's lowest and highest voltage over its phases: +Inf and 0 if it has no gauge.
func (t *tracer) extremes(bus int, at moment) (lowPU, highPU float64) {
	lowPU = math.Inf(1)
	for _, row := range at.flow.VoltagePU[t.firstGauges[bus]:t.firstGauges[bus+1]] {
		lowPU, highPU = min(lowPU, row[at.local]), max(highPU, row[at.local])
	}
	return lowPU, highPU
}

func (t *tracer) headName(head int) string {
	if head == 0 {
		return "source"
	}
	return "regcontrol." + t.network.Feeder.Regulators[t.regulators[head][0]].Name
}

// isService reports whether a transformer steps down to low voltage at this bus.
func (t *tracer) isService(bus int) bool {
	return t.transformers[bus] != "" && t.regulators[bus] == nil && t.network.LevelKV(bus) <= serviceKV
}

// outOfTaps reports whether a regulator, which feeds bus, is at the end that would
// correct a low voltage, or a high one.
func (t *tracer) outOfTaps(regulator, bus int, low bool, at moment) bool {
	const rounding = 1e-9
	w, tap := t.tapWindings[regulator], at.flow.Controls[at.local].Taps[regulator]
	tapped, _ := t.network.BusIndex(w.Terminal.Bus)
	if tapRaises := tapped == bus; tapRaises == low {
		return tap >= w.MaxTap-rounding
	}
	return tap <= w.MinTap+rounding
}

// capacitorOn names a capacitor at or below the bus that has a step on, or is empty.
func (t *tracer) capacitorOn(bus int, at moment) string {
	for _, k := range t.capacitors[bus] {
		if slices.Contains(at.flow.Controls[at.local].Steps[k], true) {
			return "capacitor." + t.network.Feeder.Capacitors[k].Name
		}
	}
	return ""
}

var injectionClasses = map[feeders.InjectionKind]string{
	feeders.Generator: "generator.", feeders.Photovoltaic: "pvsystem.", feeders.Storage: "storage.",
}

// generating names an injection at or below the bus that gives power, or is empty.
func (t *tracer) generating(bus int, at moment) string {
	n := t.network
	var drawnKW, drawnKVAR [1]float64
	for _, k := range t.injections[bus] {
		n.Profile(n.ProfileCount()-len(n.Feeder.Injections)+k, t.loading, at.slot, drawnKW[:], drawnKVAR[:])
		if g := &n.Feeder.Injections[k]; drawnKW[0] < 0 {
			return injectionClasses[g.Kind] + g.Name
		}
	}
	return ""
}
