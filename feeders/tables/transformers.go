package tables

import (
	"gridplan/feeders"
	"gridplan/internal/format/table"
)

type transformerRow struct {
	feeders.Transformer
	x matrix // between windings
}

func transformerLayout(r *record, t *transformerRow) {
	r.name("name", needed, &t.Name)
	r.numberOr("no_load_loss_percent", &t.NoLoadLossPercent, anySign, 0)
	r.numberOr("magnetizing_percent", &t.MagnetizingPercent, anySign, 0)
	r.numberOr("antifloat_ppm", &t.AntifloatPPM, anySign, 1)
	r.flag("lead", &t.Lead, false)
	r.matrix(leakage, &t.x)
	r.appendedNumber("normal_kva", &t.NormalKVA, 0)
	r.appendedNumber("emergency_kva", &t.EmergencyKVA, 0)
}

func transformerRows(b *book, f *feeders.Feeder) []transformerRow {
	var rows []transformerRow
	for _, t := range f.Transformers {
		n := len(t.Windings)
		if n < 2 || len(t.XPercent) != n*(n-1)/2 {
			b.faults.Addf(transformersFile, 0, "", "%q cannot be written: it has %d windings and %d reactances",
				t.Name, n, len(t.XPercent))
			continue
		}
		x, rest := matrix{n, make([]float64, n*n)}, t.XPercent
		for i := range n {
			rest = rest[copy(x.values[i*n+i+1:(i+1)*n], rest):]
		}
		rows = append(rows, transformerRow{t, x})
	}
	return rows
}

// takeReactances lists the matrix's upper triangle in XPercent.
func (t *transformerRow) takeReactances(r *record) {
	n := t.x.n
	if n < 2 {
		r.faultf("give x12_percent", "transformer %q has no reactance", table.Clip(t.Name))
	}
	for i := range n {
		if stated(t.x.values[i*n+i]) {
			r.faultf("empty it", "%v is not between two windings", entry{leakage, i, i})
		}
		for j := i + 1; j < n; j++ {
			x := t.x.values[i*n+j]
			if x != t.x.values[j*n+i] {
				r.faultf("give one reactance for each pair of windings", "%v is missing or given twice",
					entry{leakage, i, j})
			}
			t.XPercent = append(t.XPercent, x)
		}
	}
}

type windingRow struct {
	transformer string
	number      float64 // from 1
	phases      int
	feeders.Winding
}

func windingLayout(r *record, w *windingRow) {
	r.name("transformer", needed, &w.transformer)
	r.number("winding", &w.number, anySign)
	r.winding(&w.Terminal, &w.phases, &w.Connection)
	r.number("kv", &w.KV, positive)
	r.number("kva", &w.KVA, positive)
	r.number("r_percent", &w.RPercent, anySign)
	r.numberOr("tap", &w.Tap, positive, 1)
	r.numberOr("min_tap", &w.MinTap, notNegative, 0.9)
	r.numberOr("max_tap", &w.MaxTap, notNegative, 1.1)
	r.count("tap_steps", &w.TapSteps, 0, 32)
	r.impedance("neutral_r_ohm", "neutral_x_ohm", &w.NeutralOhm, 0)
	r.flag("neutral_grounded", &w.NeutralGrounded, w.NeutralOhm != 0)
	r.flags("open", &w.Open, len(w.Terminal.Nodes))
	if w.MinTap > w.MaxTap {
		r.faultf("swap them", "min_tap %v is above max_tap %v", w.MinTap, w.MaxTap)
	}
}

func windingRows(f *feeders.Feeder) []windingRow {
	var rows []windingRow
	for _, t := range f.Transformers {
		for i, w := range t.Windings {
			rows = append(rows, windingRow{t.Name, float64(i + 1), t.Phases, w})
		}
	}
	return rows
}

func (d *folder) readTransformers(f *feeders.Feeder) {
	index := map[string]int{}
	read(d, transformersFile, transformerLayout, func(r *record, t *transformerRow) {
		d.define(r, "transformer", t.Name)
		t.takeReactances(r)
		t.Windings = make([]feeders.Winding, t.x.n)
		index[t.Name], f.Transformers = len(f.Transformers), append(f.Transformers, t.Transformer)
	})
	read(d, windingsFile, windingLayout, func(r *record, w *windingRow) {
		d.refer(r, "transformer", w.transformer, transformersFile)
		d.buses[w.Terminal.Bus] = 0
		if at, ok := index[w.transformer]; ok {
			w.addTo(r, &f.Transformers[at])
		}
	})
	for at, t := range f.Transformers {
		for i, w := range t.Windings {
			if w.Terminal.Nodes == nil && index[t.Name] == at && !d.broken[windingsFile] {
				d.faults.Addf(d.show(d.files[transformersFile]), d.defined["transformer"][t.Name],
					"add its row to "+windingsFile,
					"transformer %q has no winding %d", table.Clip(t.Name), i+1)
			}
		}
	}
}

func (w *windingRow) addTo(r *record, t *feeders.Transformer) {
	at := int(w.number) - 1
	switch {
	case len(t.Windings) < 2 || !stated(w.number): // already reported
	case float64(at+1) != w.number || at < 0 || at >= len(t.Windings):
		r.faultf("number the windings from 1, and give a reactance for each pair in "+transformersFile,
			"winding is %v, but the reactances of %q are for %d windings",
			w.number, table.Clip(t.Name), len(t.Windings))
	case t.Windings[at].Terminal.Nodes != nil:
		r.faultf("remove or renumber one", "transformer %q has winding %d twice", table.Clip(t.Name), at+1)
	default:
		if t.Phases > 0 && w.phases > 0 && t.Phases != w.phases {
			r.faultf("give each winding as many phases", "this winding has %d phases, and another of %q has %d",
				w.phases, table.Clip(t.Name), t.Phases)
		}
		t.Windings[at], t.Phases = w.Winding, w.phases
	}
}

func regulatorLayout(r *record, g *feeders.Regulator) {
	r.name("name", needed, &g.Name)
	r.name("transformer", needed, &g.Transformer)
	r.position("winding", &g.Winding, 1)
	r.position("tap_winding", &g.TapWinding, g.Winding)
	r.watched("pt_phase", &g.Phase, watchWords[:2])
	r.number("set_volts", &g.SetVolts, positive)
	r.number("band_volts", &g.BandVolts, notNegative)
	r.number("pt_ratio", &g.PTRatio, positive)
	r.numberOr("ct_primary_amps", &g.CTPrimaryAmps, notNegative, 300)
	r.impedance("r_volts", "x_volts", &g.CompensatorVolts, 0)
	r.terminal("remote_bus", "remote_phases", optional, &g.Remote)
	r.numberOr("remote_pt_ratio", &g.RemotePTRatio, notNegative, g.PTRatio)
	r.numberOr("limit_volts", &g.LimitVolts, notNegative, 0)
	r.numberOr("delay_seconds", &g.DelaySeconds, notNegative, 15)
	r.count("max_tap_change", &g.MaxTapChange, 0, 16)
	r.flag("reversible", &g.Reversible, false)
	r.flag("cogen", &g.Cogeneration, false)
	r.numberOr("reverse_kw", &g.ReverseKW, anySign, blankReverseKW(g))
}

// blankReverseKW is OpenDSS's threshold, for a regulator that has a use for one.
func blankReverseKW(g *feeders.Regulator) float64 {
	if g.Reversible || g.Cogeneration {
		return 100
	}
	return 0
}

func (d *folder) readRegulators(f *feeders.Feeder) {
	transformers := make(map[string]*feeders.Transformer, len(f.Transformers))
	for i := range f.Transformers {
		transformers[f.Transformers[i].Name] = &f.Transformers[i]
	}
	read(d, regulatorsFile, regulatorLayout, func(r *record, g *feeders.Regulator) {
		d.define(r, "regulator", g.Name)
		d.refer(r, "transformer", g.Transformer, transformersFile)
		d.referToBus(r, g.Remote.Bus)
		switch t := transformers[g.Transformer]; {
		case t == nil || t.Phases == 0:
		case max(g.Winding, g.TapWinding) >= len(t.Windings):
			r.faultf("correct winding or tap_winding", "transformer %q has only %d windings",
				table.Clip(t.Name), len(t.Windings))
		case g.Phase >= t.Phases:
			r.faultf("count among the transformer's own phases", "pt_phase is %d, but transformer %q has %d",
				g.Phase+1, table.Clip(t.Name), t.Phases)
		}
		if g.Remote.Bus != "" && g.Remote.Nodes == nil {
			r.faultf("give remote_phases", "remote_bus has no phases")
		}
		f.Regulators = append(f.Regulators, *g)
	})
}
