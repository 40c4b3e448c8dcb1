package planning

// The limits in MPS, as rows on the changes Δ from the idle feeder's V, P and Q:
//
//	band  low² − V² ≤ Δv ≤ high² − V²
//	disc  |(P + ΔP) + j(Q + ΔQ)| ≤ high, or a polygon within that if ΔQ can move
//	sum   −high ≤ Σ kW ≤ high

import (
	"fmt"
	"math"

	"gridplan/busadmm"
	"gridplan/internal/format/mps"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
)

// polygonSides is the number of sides inscribed in a disc, which loses at most
// 0.12 % of its radius.
const polygonSides = 64

// A slotColumns holds one slot's variables. flow and voltage are by bus.
type slotColumns struct {
	slot          int
	draws         []portDraw
	flow, voltage [][]mps.Term
}

// read gives the change of what a probe reads, in kW, kvar or pu².
func (c *slotColumns) read(p tree.Probe) []mps.Term {
	if p.OnVoltage {
		return dot(nil, 1.0/voltageScale, p.Weights, c.voltage[p.Bus])
	}
	return dot(nil, 1, p.Weights, c.flow[p.Bus])
}

func (e *exporter) addLimit(name string, l *limits.Limit, linear *tree.Network, idle *linflow.Result, c *slotColumns) {
	low, high := limits.Bounds(l, c.slot)
	switch limits.FormOf(l) {
	case limits.Band:
		probe := limits.Probes(linear, l)[0]
		pu := limits.Reading(idle, l, c.slot)
		if terms := dot(nil, 1, probe.Weights, c.voltage[probe.Bus]); terms != nil {
			e.AddRow(name, voltageScale*(low*low-pu*pu), voltageScale*(high*high-pu*pu), terms)
		}
	case limits.Disc:
		probes := limits.Probes(linear, l)
		p, q := limits.Value(idle, l, c.slot)
		e.addDisc(name, high, p, q, c.read(probes[0]), c.read(probes[1]))
	case limits.Sum:
		e.addSite(name, l, c.draws)
	}
}

// addDisc bounds the size of an idle flow p + jq, changed by the sums kw and kvar.
func (e *exporter) addDisc(name string, radius, p, q float64, kw, kvar []mps.Term) {
	if math.IsInf(radius, 1) {
		return
	}
	if kvar == nil {
		if most := math.Sqrt(max(radius*radius-q*q, p*p)); kw != nil {
			e.AddRow(name, -most-p, most-p, kw)
		}
		return
	}
	// A corner lies in the idle flow's direction, so that the idle flow is inside.
	reach := radius * math.Cos(math.Pi/polygonSides)
	for side := range polygonSides / 2 {
		sin, cos := math.Sincos(math.Atan2(q, p) + math.Pi*float64(2*side+1)/polygonSides)
		terms := addTimes(addTimes(nil, cos, kw), sin, kvar)
		e.AddRow(fmt.Sprintf("%s_%d", name, side), -reach-cos*p-sin*q, reach-cos*p-sin*q, terms)
	}
}

func (e *exporter) addSite(name string, l *busadmm.Limit, draws []portDraw) {
	var terms []mps.Term
	for _, draw := range draws {
		if draw.site == l.Gauge {
			terms = append(terms, mps.Term{Column: draw.column, Coef: 1})
		}
	}
	if terms != nil {
		e.AddRow(name, -l.High, l.High, terms)
	}
}
