package generate

import (
	"math"
	"slices"

	"gridplan/feeders"
)

func winding(terminal feeders.Terminal, kv, kva, rPercent float64) feeders.Winding {
	return feeders.Winding{
		Terminal: terminal, KV: kv, KVA: kva, RPercent: rPercent, Tap: 1, MinTap: 0.9, MaxTap: 1.1, TapSteps: 32,
	}
}

// addRegulators feeds bus i through a step regulator on each phase.
func (d *design) addRegulators(f *feeders.Feeder, i int) {
	s := &d.sites[i]
	kv, amps := round(d.phaseKV(), 4), math.Ceil(10*d.peakAmps(s))
	for _, node := range s.phases.Nodes() {
		phase := feeders.Phases(1 << (node - 1))
		name := busName(i) + phase.String()
		f.Transformers = append(f.Transformers, feeders.Transformer{
			Name: name, Phases: 1, XPercent: []float64{0.1}, AntifloatPPM: 1,
			Windings: []feeders.Winding{
				winding(grounded(busName(s.parent), phase), kv, math.Ceil(amps*kv), 0.01),
				winding(grounded(busName(i), phase), kv, math.Ceil(amps*kv), 0.01),
			},
		})
		if d.regulated {
			f.Regulators = append(f.Regulators, feeders.Regulator{
				Name: name, Transformer: name, Winding: 1, TapWinding: 1, SetVolts: 123, BandVolts: 2,
				PTRatio: round(kv*1000/120, 4), CTPrimaryAmps: amps, DelaySeconds: 15, MaxTapChange: 16,
			})
		}
	}
}

// addService feeds bus i through a service transformer, and moves its load to
// the secondary: 277/480 V on three phases, and otherwise 120/240 V.
func (d *design) addService(f *feeders.Feeder, i int, load *feeders.Load) {
	s := &d.sites[i]
	bus, kva := busName(i), s.serviceKVA
	t := feeders.Transformer{Name: bus, NoLoadLossPercent: 0.2, MagnetizingPercent: 0.5, AntifloatPPM: 1}
	baseKV := 0.48
	if s.phases == allPhases {
		t.Phases, t.XPercent, load.KV = 3, []float64{2}, 0.277
		t.Windings = []feeders.Winding{
			winding(grounded(busName(s.parent), allPhases), d.kv, kva, 0.5),
			winding(grounded(bus, allPhases), baseKV, kva, 0.5),
		}
		t.Windings[0].Connection = feeders.Delta
	} else {
		t.Phases, t.XPercent, baseKV = 1, []float64{2.04, 2.04, 1.36}, 0.208
		t.Windings = []feeders.Winding{
			winding(grounded(busName(s.parent), s.loadPhase), round(d.phaseKV(), 4), kva, 0.6),
			winding(feeders.Terminal{Bus: bus, Nodes: []int{1, 0}}, 0.12, kva, 1.2),
			winding(feeders.Terminal{Bus: bus, Nodes: []int{0, 2}}, 0.12, kva, 1.2),
		}
		load.Terminal.Nodes, load.KV = []int{1 + i%2, 0}, 0.12
	}
	f.Transformers = append(f.Transformers, t)
	if !slices.Contains(f.VoltageBasesKV, baseKV) {
		f.VoltageBasesKV = append(f.VoltageBasesKV, baseKV)
	}
}
