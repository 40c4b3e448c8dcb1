package dss

import (
	"slices"
	"strings"

	"gridplan/feeders"
)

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
		c.Kind, c.external = kind, !known
		if kind == feeders.ByPowerFactor {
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
