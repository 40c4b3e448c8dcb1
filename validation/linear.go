package validation

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/solver/reversal"
	"gridplan/linflow"
)

// leastFlowShare is the share of the source's kVA that a conductor must carry
// for its relative error to count. An idle line has no meaningful one.
const leastFlowShare = 0.01

// A ModelError is how far the linear model is from AC at one level of load.
type ModelError struct {
	LoadScale float64
	// Status is the AC flow's. With NoSolution the figures are zero.
	Status acflow.Status
	// Iterations is the most sweeps that the AC flow took at any level.
	Iterations int
	// VMinPU is the lowest voltage in AC.
	VMinPU float64
	// VoltagePU and VoltagePercent are the greatest errors in magnitude.
	VoltagePU, VoltagePercent float64
	// FlowPercent is the greatest error in a line's apparent power on one phase.
	// Like LoadingPercent, it leaves out conductors that carry under 1 % of the
	// source's kVA, and ties that the linear model leaves open.
	FlowPercent float64
	// LoadingPercent is the greatest relative error in the loading of a line or
	// transformer, which the linear model takes at nominal voltage.
	LoadingPercent float64
	// FlowAt is nowhere, and FlowPercent unknown, if no line carries enough to count.
	VoltageAt, FlowAt Place
}

// PaperScales are the loads of Figure 10 in Zhang, Kekatos and Giannakis,
// "Scalable Electric Vehicle Charging Protocols": 0.4 to 1.4 times the peak.
func PaperScales() []float64 {
	var scales []float64
	for tenths := 4; tenths <= 14; tenths++ {
		scales = append(scales, float64(tenths)/10)
	}
	return scales
}

// LinearError compares the linear model with AC at each multiple of the
// feeder's load. The controls act in AC, from one level to the next, and the
// linear model is given their positions but no other correction. threads is 0
// for all cores.
func LinearError(ctx context.Context, n *network.Network, scales []float64, threads int) ([]ModelError, error) {
	loading := network.Loading{Scale: scales}
	exact, err := acflow.Solve(ctx, acflow.Problem{Network: n, Loading: loading}, acflow.Options{Threads: threads})
	if err == nil {
		err = reversal.Check(n, exact, func(t int) string { return fmt.Sprintf("at %g times the load", scales[t]) })
	}
	if err != nil {
		return nil, err
	}
	linear, err := linflow.Flow(n, loading, exact.Controls, nil)
	if err != nil {
		return nil, err
	}
	errs := make([]ModelError, len(scales))
	for t, scale := range scales {
		errs[t] = ModelError{LoadScale: scale, Status: exact.SlotStatus[t], Iterations: exact.Iterations}
		if hasSolution(exact, t) {
			errs[t].compareVoltages(n, exact, linear, t)
			errs[t].compareFlows(n, exact, linear, t)
		}
	}
	return errs, nil
}

func (e *ModelError) compareVoltages(n *network.Network, exact *acflow.Result, linear *linflow.Result, t int) {
	for g, gauge := range n.Voltages {
		pu := exact.VoltagePU[g][t]
		miss := math.Abs(linear.VoltagePU[g][t] - pu)
		if g == 0 || pu < e.VMinPU {
			e.VMinPU = pu
		}
		if miss > e.VoltagePU {
			e.VoltagePU, e.VoltageAt = miss, Place{busElement(n, gauge.Bus), gauge.Phase, t}
		}
		e.VoltagePercent = max(e.VoltagePercent, 100*miss/pu)
	}
}

func (e *ModelError) compareFlows(n *network.Network, exact *acflow.Result, linear *linflow.Result, t int) {
	leastKVA := leastFlowShare * math.Hypot(exact.SourceKW[t], exact.SourceKVAR[t])
	for g, gauge := range n.Currents {
		nominalKVA := math.Hypot(exact.FlowP[g][t], exact.FlowQ[g][t])
		linearKVA := math.Hypot(linear.FlowP[g][t], linear.FlowQ[g][t])
		if nominalKVA <= leastKVA || gauge.Bus < 0 && linearKVA == 0 {
			continue
		}
		e.LoadingPercent = max(e.LoadingPercent, 100*math.Abs(linearKVA/nominalKVA-1))
		if gauge.Transformer {
			continue
		}
		if volts := phaseVolts(n, exact, g, t); volts > 0 {
			kva := nominalKVA * volts / gauge.NominalVolts
			if miss := 100 * math.Abs(linearKVA/kva-1); miss >= e.FlowPercent {
				e.FlowPercent, e.FlowAt = miss, Place{gauge.Element, gauge.Phase, t}
			}
		}
	}
}

// phaseVolts is the voltage of a line's conductor at its far end: to the
// neutral or ground, or on an ungrounded section to the centre of the phases.
// It is 0 for a neutral.
func phaseVolts(n *network.Network, flow *acflow.Result, g, t int) float64 {
	gauge, bus := n.Currents[g], n.Buses[n.Nodes[n.Model().Meters[g].From].Bus]
	var own, neutral, sum complex128
	phases := 0.0
	for i := bus.FirstNode; i < bus.FirstNode+bus.NodeCount; i++ {
		switch node, v := n.Nodes[i], flow.Phasor(i, t); {
		case node.Neutral:
			neutral = v
		case !node.Dead:
			sum, phases = sum+v, phases+1
			if gauge.Phase == string(rune('a'+node.Number-1)) {
				own = v
			}
		}
	}
	if own == 0 {
		return 0
	}
	if bus.Ungrounded && phases > 1 {
		neutral = sum / complex(phases, 0)
	}
	return cmplx.Abs(own - neutral)
}

// AtConstantPower returns a copy of f whose loads and capacitors draw their
// nominal power at any voltage, as the linear model takes them to. Capacitors
// stay as the feeder has them switched. LinearError on the copy gives the error
// of the linearised network equations alone. f must be a feeder that
// [network.Compile] takes. It is not modified, and shares its other parts with the copy.
func AtConstantPower(f *feeders.Feeder) *feeders.Feeder {
	constant := *f
	constant.Loads, constant.Capacitors, constant.CapacitorControls = slices.Clone(f.Loads), nil, nil
	for _, c := range f.Capacitors {
		load := feeders.Load{
			Name: "capacitor." + c.Name, Terminal: c.Terminal, Phases: c.Phases, Connection: c.Connection,
			KV: c.KV, Fixed: true,
		}
		for step, kvar := range c.StepKVAR {
			if c.StepOn[step] {
				load.KVAR -= kvar
			}
		}
		constant.Loads = append(constant.Loads, load)
	}
	for i := range constant.Loads {
		load := &constant.Loads[i]
		load.Model, load.VLowPU, load.VMinPU, load.VMaxPU = feeders.ConstantPower, 0.05, 0.1, 10
	}
	return &constant
}
