package linflow

// Flow evaluates the model for all slots at once, in four steps.
//
//  1. Sum the power of loads, draws and shunts into the entries of S at their buses.
//  2. On each closed loop, add the voltage that the slot's taps put across its ties.
//  3. Make the two passes: S_parent += A·S, and then v = T·v_parent − D·S.
//  4. Read the gauges. A voltage is √(|U|²/Vg² + Δ), where U is the voltage across the gauge at no load and at the
//     slot's own taps, Vg is its base, and Δ is what its probe reads of v.

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A Result has a value for each slot in every row. Rows may share memory.
type Result struct {
	VoltagePU [][]float64 // magnitudes, by Network.Voltages
	// FlowP and FlowQ, by Network.Currents, are kW and kvar away from the
	// source. They are zero in a tie whose loop is left open.
	FlowP, FlowQ         [][]float64
	SourceKW, SourceKVAR []float64 // into the feeder, without losses
}

// Flow linearises a network at the first slot's controls, or else the feeder's
// own, and calls [Model.Flow].
func Flow(n *network.Network, l network.Loading, controls []network.Controls, draws []acflow.Draw) (*Result, error) {
	if err := checkNetwork(n); err != nil {
		return nil, err
	}
	first := n.InitialControls()
	if len(controls) > 0 {
		first = controls[0]
	}
	m, err := New(n, first)
	if err != nil {
		return nil, err
	}
	return m.Flow(l, controls, draws)
}

// Flow evaluates the model. Loads, capacitors and line charging draw their
// nominal power. controls has an entry for each slot, or is nil for the
// model's own; a slot's taps set its no-load voltages, and the flow that those
// drive round loops. All the legs of a draw must be on one bus.
// An error means bad input: the model answers any load, and a squared voltage
// below zero reads as 0 pu.
func (m *Model) Flow(l network.Loading, controls []network.Controls, draws []acflow.Draw) (*Result, error) {
	linear := m.open()
	slots := len(l.Scale)
	if err := checkFlow(linear, l, controls, draws); err != nil {
		return nil, err
	}
	if controls == nil {
		controls = slices.Repeat([]network.Controls{linear.Controls}, slots)
	}
	pool := vec.NewPool(slots)
	b := vec.NewBuilder(slots, 1)
	ports, rows := gatherDemand(linear, pool, l, controls, draws)
	if linear.Drives != nil {
		for _, port := range linear.Drives {
			ports = append(ports, port)
			rows = append(rows, pool.Row())
		}
		if err := setDrives(linear, controls, rows[len(rows)-len(linear.Drives):]); err != nil {
			return nil, err
		}
	}
	inputs := make([]vec.Value, len(rows))
	for i, row := range rows {
		if sum := floats.Sum(row[:slots]); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, errors.New("linflow: the power of every draw and load must be finite")
		}
		inputs[i] = b.Input(row)
	}
	state := linear.Forward(b, ports, inputs)
	read := func(p tree.Probe) []float64 { return b.Keep(state.Read(b, p))[:slots:slots] }
	r := &Result{
		VoltagePU: make([][]float64, len(linear.Voltages)),
		FlowP:     make([][]float64, len(linear.Flows)), FlowQ: make([][]float64, len(linear.Flows)),
		SourceKW: read(linear.Substation[0]), SourceKVAR: read(linear.Substation[1]),
	}
	for g, pair := range linear.Flows {
		r.FlowP[g], r.FlowQ[g] = read(pair[0]), read(pair[1])
	}
	for g, probe := range linear.Voltages {
		row := pool.Row()
		state.Add(b, probe)
		b.Store(row)
		r.VoltagePU[g] = row[:slots:slots]
	}
	b.Compile().RunAll(0)
	if err := toMagnitudes(linear, controls, r.VoltagePU); err != nil {
		return nil, err
	}
	return r, nil
}

// toMagnitudes turns changes of squared voltage into voltages.
func toMagnitudes(linear *tree.Network, controls []network.Controls, rows [][]float64) error {
	return eachNoLoad(linear, controls, func(slots []int, noLoad []complex128) {
		for g, gauge := range linear.Of.Voltages {
			row := rows[g]
			start := squared(across(noLoad, gauge.From, gauge.To)) / (gauge.BaseVolts * gauge.BaseVolts)
			for _, t := range slots {
				row[t] = math.Sqrt(max(row[t]+start, 0))
			}
		}
	})
}

// setDrives writes what each slot's taps draw at the model's Drives.
func setDrives(linear *tree.Network, controls []network.Controls, rows [][]float64) error {
	return eachNoLoad(linear, controls, func(slots []int, noLoad []complex128) {
		for i, draw := range linear.Drive(noLoad, controls[slots[0]].Taps) {
			for _, t := range slots {
				rows[i][t] = draw
			}
		}
	})
}

// eachNoLoad visits each set of slots with the same taps, and the open tree's phasors at them.
func eachNoLoad(linear *tree.Network, controls []network.Controls, visit func(slots []int, noLoad []complex128)) error {
	for _, slots := range alike(controls, func(a, b network.Controls) bool { return slices.Equal(a.Taps, b.Taps) }) {
		noLoad := linear.NoLoad
		if c := controls[slots[0]]; !slices.Equal(c.Taps, linear.Controls.Taps) {
			ladder, err := linear.Of.Ladder(c)
			if err != nil {
				return err
			}
			noLoad = ladder.NoLoad
		}
		visit(slots, noLoad)
	}
	return nil
}

// alike groups the slots whose controls are the same.
func alike(controls []network.Controls, same func(a, b network.Controls) bool) (groups [][]int) {
	for t, c := range controls {
		at := slices.IndexFunc(groups, func(group []int) bool { return same(controls[group[0]], c) })
		if at < 0 {
			at = len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], t)
	}
	return groups
}

// gatherDemand sums all power into one row for each entry of S that has any.
func gatherDemand(linear *tree.Network, pool *vec.Pool, l network.Loading, controls []network.Controls,
	draws []acflow.Draw) (ports []tree.Probe, rows [][]float64) {
	var arena tree.Arena
	rowOf := make([]int32, 2*len(linear.Of.Nodes)) // counted from 1
	// each visits the row of every entry of S that a port draws on, and makes those that are new.
	each := func(p tree.Probe, add func(row []float64, weight float64)) {
		for i, weight := range p.Weights {
			if weight == 0 {
				continue
			}
			at := &rowOf[2*linear.Of.Buses[p.Bus].FirstNode+i]
			if *at == 0 {
				unit := arena.New(1, len(p.Weights)).Data
				unit[i] = 1
				ports = append(ports, tree.Probe{Bus: p.Bus, Weights: unit})
				rows = append(rows, pool.Row())
				*at = int32(len(rows))
			}
			add(rows[*at-1], weight)
		}
	}
	addDraw := func(d acflow.Draw) {
		for k, p := range linear.Port(d.Legs) {
			power := [2][]float64{d.KW, d.KVAR}[k]
			each(p, func(row []float64, weight float64) {
				for t, x := range power {
					row[d.First+t] += weight * x
				}
			})
		}
	}
	linear.Of.EachDemand(l, func(leg network.Leg, kw, kvar []float64) {
		addDraw(acflow.Draw{Legs: whole(leg), KW: kw, KVAR: kvar})
	})
	for _, d := range draws {
		if len(d.KW) > 0 {
			addDraw(d)
		}
	}
	sameSteps := func(a, b network.Controls) bool { return slices.EqualFunc(a.Steps, b.Steps, slices.Equal) }
	for _, slots := range alike(controls, sameSteps) {
		linear.Of.EachShunt(controls[slots[0]], func(leg network.Leg, kw, kvar float64) {
			for k, p := range linear.Port(whole(leg)) {
				each(p, func(row []float64, weight float64) {
					for _, t := range slots {
						row[t] += weight * [2]float64{kw, kvar}[k]
					}
				})
			}
		})
	}
	return ports, rows
}

// whole is a leg whose power has had its share applied.
func whole(leg network.Leg) []network.Leg {
	return []network.Leg{{From: leg.From, To: leg.To, Share: 1}}
}
