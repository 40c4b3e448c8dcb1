package dss

import "gridplan/feeders"

type regulator struct {
	header
	regulatorData
}

type regulatorData struct {
	feeders.Regulator
	transformer    *transformer
	remoteBus      string
	impedanceVolts float64 // LDC_Z
	solvesAtBirth  int
}

func newRegulator(r *reader) object {
	return &regulator{regulatorData: regulatorData{solvesAtBirth: r.solves, Regulator: feeders.Regulator{
		SetVolts: 120, BandVolts: 3, PTRatio: 60, RemotePTRatio: 60, CTPrimaryAmps: 300,
		DelaySeconds: 15, MaxTapChange: 16,
		ReverseKW: 100,
	}}}
}

func (g *regulator) like(other object) { g.regulatorData = other.(*regulator).regulatorData }

func (g *regulator) set(r *reader, property string, v token) {
	switch property {
	case "transformer":
		g.transformer = nil
		if r.class("autotrans").byName[v.lower()] != nil {
			g.disabled = true // with the AutoTrans, which is refused
		} else {
			g.transformer = refer[*transformer](r, "transformer", v)
		}
	case "winding":
		g.Winding = r.count(v, 1, maxWindings) - 1
		g.TapWinding = g.Winding
	case "tapwinding":
		g.TapWinding = r.count(v, 1, maxWindings) - 1
	case "vreg":
		g.SetVolts = r.positive(v)
	case "band":
		g.BandVolts = r.number(v)
	case "ptratio":
		g.PTRatio = r.positive(v)
		g.RemotePTRatio = g.PTRatio
	case "remoteptratio":
		g.RemotePTRatio = r.positive(v)
	case "ctprim":
		g.CTPrimaryAmps = r.number(v)
	case "r":
		g.CompensatorVolts = complex(r.number(v), imag(g.CompensatorVolts))
	case "x":
		g.CompensatorVolts = complex(real(g.CompensatorVolts), r.number(v))
	case "bus":
		g.remoteBus = v.text
	case "delay":
		g.DelaySeconds = r.number(v)
	case "maxtapchange":
		g.MaxTapChange = max(r.count(v, -100_000, 100_000), 0)
	case "vlimit":
		g.LimitVolts = max(r.number(v), 0)
	case "ptphase":
		g.Phase = r.watchedPhase(v)
	case "tapnum":
		if t := g.transformer; t != nil && g.TapWinding < len(t.windings) {
			w := &t.windings[g.TapWinding]
			w.Tap = (w.MaxTap+w.MinTap)/2 + r.number(v)*(w.MaxTap-w.MinTap)/float64(max(w.TapSteps, 1))
			t.tapSetAt = r.solves
			r.requireFinite("tap", w.Tap)
		} else if !g.faulty && !g.disabled {
			r.fail("put transformer= and winding= first", "there is no winding to tap")
		}
	case "ldc_z":
		g.impedanceVolts = r.number(v)
		g.mark(r)
	case "reversible":
		g.Reversible = r.boolean(v)
		g.marks = append(g.marks, mark{"reverse", r.at})
	case "cogen":
		g.Cogeneration = r.boolean(v)
		g.marks = append(g.marks, mark{"reverse", r.at})
	case "revthreshold":
		g.ReverseKW = r.number(v)
	case "inversetime":
		if r.boolean(v) {
			r.ignore("inverse-time delays")
		}
	}
}

func (g *regulator) build(r *reader, f *feeders.Feeder) {
	t := g.transformer
	switch {
	case t == nil:
		r.fail("add transformer=", "it controls no transformer")
		return
	case t.disabled || t.faulty:
		return
	case max(g.Winding, g.TapWinding) >= len(t.windings):
		r.fail("correct winding= or tapwinding=", "%s has only %d windings", t.title(), len(t.windings))
	case g.CTPrimaryAmps <= 0 && g.CompensatorVolts != 0:
		r.fail("give a ctprim above 0", "its compensator has no current transformer")
	}
	built := g.Regulator
	built.Name, built.Transformer = g.name, t.name
	if built.Phase >= t.phases {
		built.Phase = 0
	}
	if g.remoteBus != "" {
		built.Remote = r.terminal(g.remoteBus, t.phases, t.phases)
	}
	if acts := !r.controlsOff && g.MaxTapChange > 0; acts {
		g.refuseUnsupported(r, f, &built)
	}
	if !built.Reversible && !built.Cogeneration {
		built.ReverseKW = 0
	}
	f.Regulators = append(f.Regulators, built)
}

func (g *regulator) refuseUnsupported(r *reader, f *feeders.Feeder, built *feeders.Regulator) {
	if g.impedanceVolts != 0 {
		r.refuseAt("ldc_z", "compensation by LDC_Z", "only R and X compensate")
	}
	if !g.Reversible && !g.Cogeneration {
		return
	}
	generationKW := 0.0
	for i := range f.Injections {
		generationKW += max(f.Injections[i].KW, 0)
	}
	if generationKW > g.ReverseKW {
		r.refuseAt("reverse", "a reversible regulator on a feeder with enough generation to reverse it",
			"it keeps its forward settings")
		built.Reversible, built.Cogeneration = false, false
	} else {
		r.note("only its forward settings are modelled, so a result that reverses it is refused")
	}
}
