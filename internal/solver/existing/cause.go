package existing

import (
	"gridplan/acflow"
	"gridplan/internal/solver/limits"
)

// A CauseKind is as existing_violations.csv spells it.
type CauseKind string

// The causes of a voltage that is out of its range.
const (
	Source      CauseKind = "source"          // its own voltage uses up the range
	Regulator   CauseKind = "regulator"       // so does the voltage that it is set to hold
	OutOfTaps   CauseKind = "out_of_taps"     // a regulator can correct no further
	Ratio       CauseKind = "transformer_tap" // a fixed tap or ratio shifts the voltage
	Capacitor   CauseKind = "capacitor"
	Rise        CauseKind = "rise"         // along lines, by unbalance or their own capacitance
	ServiceDrop CauseKind = "service_drop" // within a service transformer and its secondary
	Drop        CauseKind = "drop"         // along the lines that several customers share
)

// The causes of an overload. Generation may raise a voltage too.
const (
	Generation   CauseKind = "generation"
	OwnCustomers CauseKind = "own_customers" // of a service transformer
	Load         CauseKind = "load"
)

// A Cause is the likeliest one, judged from the power flow of the worst slot.
type Cause struct {
	Kind CauseKind
	// Origin is the element to look at, with its class, or "source", or empty.
	Origin string
	// These describe a Regulator. Compensated says that it holds a point down the line,
	// and InBank that others stand beside it.
	SetVolts            float64
	Compensated, InBank bool
}

// usedUpPU is how near to a limit the voltage at a zone's head must be to take the
// blame for all that pass it. It is about half a tap step.
const usedUpPU = 0.003

// A moment is one slot of a flow that covers part of the horizon.
type moment struct {
	flow        *acflow.Result
	local, slot int // in the flow, and in the horizon
}

// highVoltage blames the head of the bus's zone if the voltage is high there already.
// Otherwise it walks up from the bus to the nearest thing that raises a voltage.
func (t *tracer) highVoltage(bus int, b limits.Breach, at moment) Cause {
	head := t.heads[bus]
	_, headPU := t.extremes(head, at)
	if headPU >= b.Bound-usedUpPU {
		return t.blameHead(head, false, at)
	}
	for ; ; bus = t.network.Buses[bus].Parent {
		if name := t.generating(bus, at); name != "" {
			return Cause{Kind: Generation, Origin: name}
		}
		if name := t.capacitorOn(bus, at); name != "" {
			return Cause{Kind: Capacitor, Origin: name}
		}
		if bus == head {
			return Cause{Kind: Rise, Origin: t.headName(head)}
		}
		// A loaded transformer lowers the voltage, so a rise across it is its ratio's.
		_, after := t.extremes(bus, at)
		_, before := t.extremes(t.network.Buses[bus].Parent, at)
		if t.transformers[bus] != "" && before <= b.Bound && after-before > usedUpPU {
			return Cause{Kind: Ratio, Origin: t.transformers[bus]}
		}
	}
}

// lowVoltage blames the head of the bus's zone if the voltage is low there already,
// and else the bus's service if the voltage is within the limit where that starts.
func (t *tracer) lowVoltage(bus int, b limits.Breach, at moment) Cause {
	head := t.heads[bus]
	headPU, _ := t.extremes(head, at)
	if headPU <= b.Bound+usedUpPU {
		return t.blameHead(head, true, at)
	}
	for ; bus != head; bus = t.network.Buses[bus].Parent {
		primaryPU, _ := t.extremes(t.network.Buses[bus].Parent, at)
		if t.isService(bus) && primaryPU >= b.Bound {
			return Cause{Kind: ServiceDrop, Origin: t.transformers[bus]}
		}
	}
	if cause := t.blameHead(head, true, at); cause.Kind == OutOfTaps {
		return cause
	}
	return Cause{Kind: Drop, Origin: t.headName(head)}
}

// blameHead names the source, or the regulator of a bank that is out of taps, or
// else the one that is set furthest towards the limit.
func (t *tracer) blameHead(head int, low bool, at moment) Cause {
	f, cause := t.network.Feeder, Cause{Kind: Source, Origin: "source"}
	for _, k := range t.regulators[head] {
		r := &f.Regulators[k]
		if t.outOfTaps(k, head, low, at) {
			return Cause{Kind: OutOfTaps, Origin: "regcontrol." + r.Name}
		}
		if cause.Kind == Source || low && r.SetVolts < cause.SetVolts || !low && r.SetVolts > cause.SetVolts {
			cause = Cause{
				Kind: Regulator, Origin: "regcontrol." + r.Name, SetVolts: r.SetVolts,
				Compensated: r.CompensatorVolts != 0 || r.Remote.Bus != "", InBank: len(t.regulators[head]) > 1,
			}
		}
	}
	return cause
}

func (t *tracer) overload(gauge int, at moment) Cause {
	g := &t.network.Currents[gauge]
	switch {
	case g.Bus < 0:
		return Cause{Kind: Load} // in a loop, the flow's direction says nothing
	case at.flow.FlowP[gauge][at.local] < 0 && t.hasGeneration[g.Bus]:
		return Cause{Kind: Generation}
	case g.Transformer && t.isService(g.Bus):
		return Cause{Kind: OwnCustomers}
	}
	return Cause{Kind: Load}
}
