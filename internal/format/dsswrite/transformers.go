package dsswrite

import (
	"strconv"

	"gridplan/feeders"
)

func (s *writer) transformer(t *feeders.Transformer) {
	n := len(t.Windings)
	s.element("New", "Transformer", t.Name)
	if n < 2 || len(t.XPercent) != n*(n-1)/2 {
		s.faultf("correct it", "it has %d windings and %d reactances", n, len(t.XPercent))
		return
	}
	s.count("phases", t.Phases)
	s.count("windings", n)
	if n <= 3 {
		for i, x := range t.XPercent {
			s.number([]string{"xhl", "xht", "xlt"}[i], x)
		}
	} else {
		s.numbers("xscarray", t.XPercent...)
	}
	s.numberUnless("%noloadloss", t.NoLoadLossPercent, 0)
	s.numberUnless("%imag", t.MagnetizingPercent, 0)
	s.numberUnless("ppm_antifloat", t.AntifloatPPM, 1)
	if t.Lead {
		s.word("leadlag", "lead")
	}
	// As an array, because one winding's kva= also sets the others'.
	kvas := make([]float64, n)
	for i, w := range t.Windings {
		kvas[i] = w.KVA
	}
	s.numbers("kvas", kvas...)
	// After the kVAs, which reset them.
	s.numberUnless("normhkva", t.NormalKVA, 0)
	s.numberUnless("emerghkva", t.EmergencyKVA, 0)
	for i, w := range t.Windings {
		s.command("~")
		s.count("wdg", i+1)
		s.connection(w.Connection)
		s.terminal("bus", w.Terminal)
		s.number("kv", w.KV)
		s.number("%r", w.RPercent)
		s.numberUnless("tap", w.Tap, 1)
		s.numberUnless("mintap", w.MinTap, 0.9)
		s.numberUnless("maxtap", w.MaxTap, 1.1)
		s.numberUnless("numtaps", float64(w.TapSteps), 32)
		if w.NeutralGrounded {
			s.number("rneut", real(w.NeutralOhm))
			s.number("xneut", imag(w.NeutralOhm))
		}
	}
	for i, w := range t.Windings {
		s.open("Transformer", t.Name, i, w.Open)
	}
}

func (s *writer) regulator(r *feeders.Regulator) {
	s.element("New", "RegControl", r.Name)
	s.reference("transformer", "Transformer", r.Transformer)
	s.count("winding", r.Winding+1)
	if r.TapWinding != r.Winding {
		s.count("tapwinding", r.TapWinding+1)
	}
	s.watchedPhase("ptphase", r.Phase)
	s.number("vreg", r.SetVolts)
	s.number("band", r.BandVolts)
	s.number("ptratio", r.PTRatio)
	s.number("ctprim", r.CTPrimaryAmps)
	s.numberUnless("r", real(r.CompensatorVolts), 0)
	s.numberUnless("x", imag(r.CompensatorVolts), 0)
	if r.Remote.Bus != "" {
		s.word("bus", s.busText(r.Remote))
		s.number("remoteptratio", r.RemotePTRatio)
	}
	s.numberUnless("vlimit", r.LimitVolts, 0)
	s.numberUnless("delay", r.DelaySeconds, 15)
	s.numberUnless("maxtapchange", float64(r.MaxTapChange), 16)
	if r.Reversible {
		s.word("reversible", "yes")
	}
	if r.Cogeneration {
		s.word("cogen", "yes")
	}
	if r.Reversible || r.Cogeneration {
		s.number("revthreshold", r.ReverseKW)
	}
}

func (s *writer) watchedPhase(property string, phase int) {
	switch phase {
	case 0:
	case feeders.HighestPhase:
		s.word(property, "max")
	case feeders.LowestPhase:
		s.word(property, "min")
	case feeders.AveragePhase:
		s.word(property, "avg")
	default:
		s.word(property, strconv.Itoa(phase+1))
	}
}
