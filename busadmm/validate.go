package busadmm

import (
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
	"gridplan/linflow"
)

// check reports the first fault in a Problem, other than in its Idle state.
func (p *Problem) check() error {
	slots := len(p.PricePerMWh)
	if p.Model == nil || slots == 0 || slots > vec.MaxExtremes || !(p.Hours > 0) || !finite(p.Hours) {
		return errors.New("busadmm: a problem needs a model, prices and a slot length")
	}
	linear := tree.Sealed(*p.Model).Open()
	if len(p.SupplyKW) != linear.Supply[0].Rows || !validRows(slots, p.SupplyKW...) ||
		!finite(p.PricePerMWh...) || !finite(p.CostQuadratic) || p.CostQuadratic < 0 {
		return errors.New("busadmm: the supply needs a finite row for each phase, and a convex cost")
	}
	for _, legs := range p.Ports {
		if !validLegs(legs, len(linear.Of.Nodes)) {
			return errors.New(
				"busadmm: a port needs legs, each between two nodes of the network and with a finite share")
		}
	}
	for _, v := range p.Vehicles {
		if !v.valid(len(p.Ports), slots) {
			return errors.New(
				"busadmm: a vehicle needs a port, a stay within the slots, and a need and rates that are not negative")
		}
	}
	for _, g := range p.Generators {
		if !g.valid(len(p.Ports), slots) {
			return errors.New("busadmm: a generator needs a port, finite ranges and a convex cost")
		}
	}
	for i := range p.Batteries {
		if err := p.Batteries[i].check(len(p.Ports), slots); err != nil {
			return err
		}
	}
	sited := slices.Sorted(slices.Values(slices.Concat(p.Sites...)))
	if n := len(sited); n > 0 && (sited[0] < 0 || sited[n-1] >= len(p.Ports) || len(slices.Compact(sited)) < n) {
		return errors.New("busadmm: sites need ports of their own")
	}
	for _, l := range p.Limits {
		if l.Gauge < 0 || l.Gauge >= gaugeCount(l.Kind, p, linear) || !(l.Tolerance > 0) || !l.inOrder(slots) {
			return errors.New("busadmm: a limit needs a gauge, a tolerance and bounds in order")
		}
	}
	if p.Controls != nil {
		return p.Controls.check(linear, slots)
	}
	return nil
}

func validLegs(legs []network.Leg, nodes int) bool {
	return len(legs) > 0 && !slices.ContainsFunc(legs, func(leg network.Leg) bool {
		return leg.From < 0 || leg.To < network.Ground || max(leg.From, leg.To) >= nodes ||
			leg.From == leg.To || !finite(leg.Share)
	})
}

func (v Vehicle) valid(ports, slots int) bool {
	placed := 0 <= v.Port && v.Port < ports && 0 <= v.First && v.First+len(v.MaxKW) <= slots
	rated := finite(v.MaxKW...) && (len(v.MaxKW) == 0 || slices.Min(v.MaxKW) >= 0)
	return placed && rated && finite(v.NeedKWh) && v.NeedKWh >= 0
}

func (g Generator) valid(ports, slots int) bool {
	if g.Available != nil &&
		(!validRows(slots, g.Available) || slices.Min(g.Available) < 0 || slices.Max(g.Available) > 1) {
		return false
	}
	return 0 <= g.Port && g.Port < ports &&
		finite(g.MinKW, g.MaxKW, g.MinKVAR, g.MaxKVAR, g.CostQuadratic, g.CostPerMWh) &&
		g.MinKW <= g.MaxKW && g.MinKVAR <= g.MaxKVAR && g.CostQuadratic >= 0
}

func (b *Battery) check(ports, slots int) error {
	if err := b.Check(); err != nil {
		return err
	}
	end := 0
	if len(b.TopUps) > 0 {
		_, end = b.Stay(len(b.TopUps) - 1)
	}
	if len(b.Ports) != len(b.TopUps) || end != len(b.MaxKW) || b.First+end > slots ||
		(b.Rest != nil && len(b.Rest.KW) != end) ||
		(b.TollPerMWh != nil && len(b.TollPerMWh) != end) ||
		slices.ContainsFunc(b.Ports, func(port int) bool { return port < 0 || port >= ports }) {
		return errors.New("busadmm: a battery needs stays within the slots, each with a port")
	}
	return nil
}

// inOrder says whether every slot has bounds, with 0 ≤ low ≤ high.
func (l Limit) inOrder(slots int) bool {
	ordered := func(low, high float64) bool { return 0 <= low && low <= high }
	if !ordered(l.Low, l.High) || (l.Lows != nil && len(l.Lows) != slots) || (l.Highs != nil && len(l.Highs) != slots) {
		return false
	}
	stated := bounds{low: l.Low, high: l.High, slotLows: l.Lows, slotHighs: l.Highs}
	for t := range max(len(l.Lows), len(l.Highs)) {
		if !ordered(stated.at(t)) {
			return false
		}
	}
	return true
}

func (c *Controls) check(linear *tree.Network, slots int) error {
	if c == nil || len(c.Settings) != len(linear.Knobs) || len(c.Sensed) != len(linear.Sensors) ||
		!validRows(slots, c.Settings...) || !validRows(slots, c.Sensed...) {
		return errors.New("busadmm: controls need a finite row for each tap and step, and for each control, " +
			"of a feeder whose controls act")
	}
	return nil
}

// checkState shares the work among the threads, since a state has a row for every gauge.
func checkState(ws *workspace, linear *tree.Network, state *linflow.Result) error {
	const rowsPerBatch = 512
	var wrong atomic.Bool
	for _, rows := range [...][][]float64{
		state.VoltagePU, state.FlowP, state.FlowQ, {state.SourceKW, state.SourceKVAR},
	} {
		ws.team.Batches(len(rows), rowsPerBatch, func(from, end int) {
			if slices.ContainsFunc(rows[from:end], func(row []float64) bool {
				return len(row) != ws.slots || !finite(floats.Sum(row))
			}) {
				wrong.Store(true)
			}
		})
	}
	if wrong.Load() || len(state.VoltagePU) != len(linear.Voltages) || len(state.FlowP) != len(linear.Flows) ||
		len(state.FlowQ) != len(linear.Flows) {
		return errors.New("busadmm: a state needs a row for each gauge, with a finite value for each slot")
	}
	return nil
}

// validRows says whether each row has a finite value for each slot.
func validRows(slots int, rows ...[]float64) bool {
	return !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != slots || !finite(row...) })
}

// finite needs no branch for each value, since 0·x is NaN just where x is not finite.
func finite(values ...float64) bool {
	sum := 0.0
	for _, x := range values {
		sum += 0 * x
	}
	return !math.IsNaN(sum)
}
