package study

import (
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

// CurtailedKW is the power that g has to hand in a slot but does not give, when
// it draws drawnKW. It is 0 for a generator that has no Available.
func (g *Generator) CurtailedKW(slot int, drawnKW float64) float64 {
	if g.Available == nil {
		return 0
	}
	return max(0, g.MaxKW*g.Available[slot]+drawnKW)
}

// addCurtailment puts a Generator beside each of the feeder's PV systems, which
// may take back as much as that one gives. The study must be connected.
func (r *reader) addCurtailment(s *Study) {
	n, h, loading := s.Network, s.Horizon, s.Loading()
	given, kvar := len(s.Generators), make([]float64, h.Slots)
	room, ids := (maxDeviceSlots-s.deviceSlots(byOwner(s.Vehicles)))/int64(h.Slots), s.ids()
	var passed []string
	for k := range s.Feeder.Injections {
		pv := &s.Feeder.Injections[k]
		if pv.Kind != feeders.Photovoltaic {
			continue
		}
		// Each injection has a profile of its own, and these come last.
		drawnKW := make([]float64, h.Slots)
		n.Profile(n.ProfileCount()-len(s.Feeder.Injections)+k, loading, 0, drawnKW, kvar)
		g := Generator{
			ID: "pv." + pv.Name, Port: portOf(pv), MinKW: slices.Min(drawnKW), CostPerMWh: 0 - r.curtailmentPrice,
			Available: drawnKW,
		}
		var err error
		g.Legs, err = n.Legs(g.Port)
		switch {
		case g.MinKW >= 0:
		case err != nil:
			passed = append(passed, pv.Name)
		case ids[g.ID]:
			r.faults.Addf(r.doc.file, r.doc.line("pv.curtail"), "rename that device",
				"the id %q is needed for the PV system's curtailment", table.Clip(g.ID))
		case len(s.Generators) >= maxOtherDevices || int64(len(s.Generators)-given) >= room:
			r.faults.Addf(r.doc.file, r.doc.line("pv.curtail"), "use a longer step, or divide the study",
				"with its PV the study is over the limit of %d generators, or of %d connected slots",
				maxOtherDevices, maxDeviceSlots)
			return
		default:
			for slot, kw := range drawnKW {
				g.Available[slot] = max(0, kw/g.MinKW)
			}
			s.Generators = append(s.Generators, g)
		}
	}
	if len(passed) > 0 {
		r.notef("%d PV systems have no supply, or are not on one phase, a pair or all three, "+
			"and cannot be curtailed: %s", len(passed), table.Clip(strings.Join(passed, ", ")))
	}
	if len(s.Generators) == given {
		r.notef("curtail is set under [pv], but the feeder has no PV output to curtail within the study")
	}
}

func (s *Study) ids() map[string]bool {
	ids := map[string]bool{}
	for i := range s.Vehicles {
		ids[s.Vehicles[i].ID] = true
	}
	for i := range s.Generators {
		ids[s.Generators[i].ID] = true
	}
	for i := range s.Storage {
		ids[s.Storage[i].ID] = true
	}
	return ids
}

// portOf has no phases where no Port is wired as the injection is.
func portOf(pv *feeders.Injection) feeders.Port {
	port, nodes := feeders.Port{Bus: pv.Terminal.Bus}, pv.Terminal.Nodes
	switch {
	case pv.Phases == 3:
		nodes = []int{1, 2, 3}
	case pv.Phases != 1:
		return port
	case len(nodes) == 0 && pv.Connection == feeders.Delta:
		nodes = []int{1, 2}
	case len(nodes) == 0:
		nodes = []int{1}
	default:
		nodes = nodes[:min(2, len(nodes))]
	}
	for _, node := range nodes {
		if node >= 1 && node <= 3 {
			port.Phases |= 1 << (node - 1)
		}
	}
	return port
}
