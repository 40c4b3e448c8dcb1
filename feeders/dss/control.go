package dss

import (
	"slices"
	"strings"

	"gridplan/feeders"
)

// watchedPhase reads a phase from 1, or max, min or avg.
func (r *reader) watchedPhase(v token) int {
	if _, ok := parseNumber(v.text); ok {
		return r.count(v, 1, maxConductors) - 1
	}
	return map[string]int{"max": feeders.HighestPhase, "min": feeders.LowestPhase, "avg": feeders.AveragePhase}[r.choice(v, "max", "min", "avg")]
}

type regulator struct {
	header
	regulatorData
}

type regulatorData struct {
	feeders.Regulator
	transformer       *transformer
	remoteBus         string
	impedanceVolts    float64 // LDC_Z
	reverseKW         float64 // the backward flow at which it reverses
	reversible, cogen bool
	solvesAtBirth     int
}

func newRegulator(r *reader) object {
	return &regulator{regulatorData: regulatorData{solvesAtBirth: r.solves, reverseKW: 100, Regulator: feeders.Regulator{
		SetVolts: 120, BandVolts: 3, PTRatio: 60, RemotePTRatio: 60, CTPrimaryAmps: 300, DelaySeconds: 15, MaxTapChange: 16,
	}}}
}

func (g *regulator) like(other object) { g.regulatorData = other.(*regulator).regulatorData }

func (g *regulator) set(r *reader, property string, v token) {
	switch property {
	case "transformer":
		if g.transformer = nil; r.class("autotrans").byName[v.lower()] != nil {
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
			w.Tap, t.tapSetAt = (w.MaxTap+w.MinTap)/2+r.number(v)*(w.MaxTap-w.MinTap)/float64(max(w.TapSteps, 1)), r.solves
			r.requireFinite("tap", w.Tap)
		} else if !g.faulty && !g.disabled {
			r.fail("put transformer= and winding= first", "there is no winding to tap")
		}
	case "ldc_z":
		g.impedanceVolts = r.number(v)
		g.mark(r)
	case "reversible":
		g.reversible = r.boolean(v)
		g.marks = append(g.marks, mark{"reverse", r.at})
	case "cogen":
		g.cogen = r.boolean(v)
		g.marks = append(g.marks, mark{"reverse", r.at})
	case "revthreshold":
		g.reverseKW = r.number(v)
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
		g.refuseUnsupported(r, f)
	}
	f.Regulators = append(f.Regulators, built)
}

func (g *regulator) refuseUnsupported(r *reader, f *feeders.Feeder) {
	if g.impedanceVolts != 0 {
		r.refuseAt("ldc_z", "compensation by LDC_Z", "only R and X compensate")
	}
	if !g.reversible && !g.cogen {
		return
	}
	generationKW := 0.0
	for i := range f.Injections {
		generationKW += max(f.Injections[i].KW, 0)
	}
	if generationKW > g.reverseKW {
		r.refuseAt("reverse", "a reversible regulator on a feeder with enough generation to reverse it", "it keeps its forward settings")
	} else {
		r.note("it keeps its forward settings even if power flows backwards")
	}
}

type capacitorControl struct {
	header
	capacitorControlData
}

type capacitorControlData struct {
	feeders.CapacitorControl
	capacitor           *capacitor
	watched             object
	external, remoteBus bool
	minKVARPercent      float64
	solvesAtBirth       int
}

// usualMinKVARPercent is the share of a bank's rating that must flow before a
// control by power factor closes it. The power flow knows no other.
const usualMinKVARPercent = 50

func newCapacitorControl(r *reader) object {
	return &capacitorControl{capacitorControlData: capacitorControlData{
		solvesAtBirth: r.solves, minKVARPercent: usualMinKVARPercent,
		CapacitorControl: feeders.CapacitorControl{
			On: 300, Off: 200, PTRatio: 60, CTRatio: 60, MinVolts: 115, MaxVolts: 126,
			OnDelaySeconds: 15, OffDelaySeconds: 15, DeadTimeSeconds: 300,
		},
	}}
}

func (c *capacitorControl) like(other object) {
	c.capacitorControlData = other.(*capacitorControl).capacitorControlData
}

var controlKinds = map[string]feeders.ControlKind{
	"current": feeders.ByCurrent, "voltage": feeders.ByVoltage, "kvar": feeders.ByKVAR, "time": feeders.ByTime,
	"pf": feeders.ByPowerFactor, "powerfactor": feeders.ByPowerFactor,
}

func (c *capacitorControl) set(r *reader, property string, v token) {
	switch property {
	case "element":
		c.watched = r.named(v.text)
	case "terminal":
		c.Terminal = r.count(v, 1, maxWindings) - 1
	case "capacitor":
		c.capacitor = refer[*capacitor](r, "capacitor", v)
	case "type":
		kind, known := controlKinds[r.choice(v, "current", "voltage", "kvar", "time", "pf", "powerfactor", "follow")]
		if c.Kind, c.external = kind, !known; kind == feeders.ByPowerFactor {
			c.On, c.Off = 0.95, -0.95
		}
	case "usermodel":
		c.external = true
	case "vbus":
		c.remoteBus = true
		c.mark(r)
	case "ptratio":
		c.PTRatio = r.positive(v)
	case "pctminkvar":
		c.minKVARPercent = r.number(v)
		c.mark(r)
	case "ctratio":
		c.CTRatio = r.positive(v)
	case "onsetting":
		c.On = r.number(v)
	case "offsetting":
		c.Off = r.number(v)
	case "delay":
		c.OnDelaySeconds = r.number(v)
	case "delayoff":
		c.OffDelaySeconds = r.number(v)
	case "deadtime":
		c.DeadTimeSeconds = r.number(v)
	case "voltoverride":
		c.VoltageOverride = r.boolean(v)
	case "vmax":
		c.MaxVolts = r.number(v)
	case "vmin":
		c.MinVolts = r.number(v)
	case "ctphase":
		c.CTPhase = r.watchedPhase(v)
	case "ptphase":
		c.PTPhase = r.watchedPhase(v)
	}
}

func (c *capacitorControl) build(r *reader, f *feeders.Feeder) {
	built, watched := c.CapacitorControl, c.watched
	if watched == nil && c.Kind == feeders.ByTime && c.capacitor != nil {
		watched, built.Terminal = c.capacitor, 0
	}
	const stays = "the capacitor stays as it is"
	switch {
	case c.capacitor == nil:
		r.fail("add capacitor=", "it controls no capacitor")
	case c.capacitor.disabled || c.capacitor.faulty:
	case c.external:
		r.refuse("a capacitor control that follows a signal or a user's model", stays)
	case watched == nil:
		r.fail("add element=", "it watches no element")
	case !c.capacitor.switchable:
		r.refuse("control of a series capacitor or a filter", stays)
	case watched.head().disabled:
		r.note("the element that it watches is disabled, so it does nothing")
	case !slices.Contains([]string{"Line", "Transformer", "Reactor", "Capacitor", "Load"}, watched.head().class.name):
		r.refuse("a capacitor control that watches a source of power", stays)
	case built.Terminal >= terminalCount(watched):
		r.fail("correct terminal=", "%s has no terminal %d", watched.head().title(), built.Terminal+1)
	default:
		if c.remoteBus && c.VoltageOverride {
			r.refuseAt("vbus", "a voltage override from another bus", "the watched terminal's voltage is used")
		}
		if c.Kind == feeders.ByPowerFactor && c.minKVARPercent != usualMinKVARPercent && !r.controlsOff {
			r.refuseAt("pctminkvar", "a pctMinkvar other than 50", "it is taken as 50")
		}
		built.Name, built.Capacitor = c.name, c.capacitor.name
		built.Element = strings.ToLower(watched.head().class.name) + "." + watched.head().name
		f.CapacitorControls = append(f.CapacitorControls, built)
	}
}

// noteFrozenControls warns where a script solves and then stops a control, to
// hold the position that the solution found. No Solve is run here.
func (r *reader) noteFrozenControls() {
	const text = "it is stopped after a Solve, which is not run here, so it stays where the file puts it and not where that Solve would"
	for _, o := range r.all("regcontrol") {
		g := o.(*regulator)
		if t := g.transformer; t != nil && (r.controlsOff || g.disabled || g.MaxTapChange == 0) && r.solves > max(t.tapSetAt, g.solvesAtBirth) {
			r.at, r.subject = g.at, &g.header
			r.note(text)
		}
	}
	for _, o := range r.all("capcontrol") {
		c := o.(*capacitorControl)
		if c.capacitor != nil && (r.controlsOff || c.disabled) && r.solves > max(c.capacitor.statesSetAt, c.solvesAtBirth) {
			r.at, r.subject = c.at, &c.header
			r.note(text)
		}
	}
}
