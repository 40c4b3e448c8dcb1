package planning

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/internal/format/mps"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/solver/cost"
	"gridplan/study"
)

// WriteMPS writes the problem that Solve solves under the Linear model, in free
// MPS format, with its cost in $. It demands all the energy that each stay can
// hold, so it is infeasible where the limits leave a vehicle short.
//
// With v a vehicle's place in the study and t a slot, both from 0, ev_v_t is in
// kW. So are gen_g_t, drawn from the grid, and the changes of flow and supply.
// bat_b_t is the kW of a battery, in the order of the study's Units, which may
// charge and discharge within a slot. The chargers' MinKW are left out.
// A disc is exact where the devices move only its kW, and otherwise a polygon.
func WriteMPS(w io.Writer, s *study.Study) error {
	s, _, err := prepare(s)
	if err != nil {
		return err
	}
	e := exporter{hours: s.Horizon.Hours()}
	if s.Feeder == nil && !needsBusbar(s) {
		e.addPlain(s)
		return e.Write(w)
	}
	build := newPlanner
	if s.Feeder == nil {
		build = newBusbarPlanner
	}
	p, err := build(context.Background(), s, Options{Model: Linear})
	if err != nil {
		return err
	}
	p, err = p.withSupport(context.Background(), Optimal)
	if err != nil {
		return err
	}
	e.addTask(&p.whole)
	return e.Write(w)
}

type exporter struct {
	mps.Program
	hours   float64
	columns cost.Columns
}

// A portDraw is a column that draws at a port.
type portDraw struct {
	port   tree.Probe
	column int
	site   int // or -1
}

func (e *exporter) addVehicle(i int, v evsched.Vehicle, place func(slot, column int)) {
	var terms []mps.Term
	for k, kw := range v.MaxKW {
		column := e.AddColumn(mps.Column{Name: fmt.Sprintf("ev_%d_%d", i, v.First+k), High: kw})
		terms = append(terms, mps.Term{Column: column, Coef: 1})
		place(v.First+k, column)
	}
	if terms == nil {
		return
	}
	need := min(v.NeedKWh/e.hours, floats.Sum(v.MaxKW))
	e.AddRow(fmt.Sprintf("need_%d", i), need, need, terms)
}

// define adds a free column equal to terms, and returns it as a term.
func (e *exporter) define(c mps.Column, terms []mps.Term) mps.Term {
	c.Low, c.High = math.Inf(-1), math.Inf(1)
	column := e.AddColumn(c)
	e.AddRow("is_"+c.Name, 0, 0, append(terms, mps.Term{Column: column, Coef: -1}))
	return mps.Term{Column: column, Coef: 1}
}

// addSupply adds the change of a phase's supply in its next slot.
func (e *exporter) addSupply(phase int, change []mps.Term) {
	row := &e.columns.Supply[phase]
	supply := e.define(mps.Column{Name: fmt.Sprintf("supply_%d_%d", phase, len(*row))}, change)
	*row = append(*row, supply.Column)
}

// addPlain adds a study that has only vehicles, and no feeder.
func (e *exporter) addPlain(s *study.Study) {
	p := plainProblem(s)
	draws := make([][]mps.Term, s.Horizon.Slots)
	for i, v := range p.Vehicles {
		e.addVehicle(i, v, func(slot, column int) {
			draws[slot] = append(draws[slot], mps.Term{Column: column, Coef: 1})
		})
	}
	e.columns.Supply = make([][]int, 1)
	for _, terms := range draws {
		e.addSupply(0, terms)
	}
	priced := busadmm.Problem{
		Hours: p.Hours, SupplyKW: [][]float64{p.BaseKW}, PricePerMWh: p.PricePerMWh, CostQuadratic: p.CostQuadratic,
	}
	cost.Export(&priced, &e.Program, &e.columns)
}

func (e *exporter) addTask(t *task) {
	linear := tree.Sealed(*t.Model).Open()
	used := linear.UsedVoltages()
	e.columns.Supply = make([][]int, len(t.SupplyKW))
	for slot, draws := range e.addDevices(t, linear) {
		c := slotColumns{slot: slot, draws: draws}
		c.flow, c.voltage = e.addNetwork(linear.Tree, used, slot, draws)
		for phase := range t.SupplyKW {
			e.addSupply(phase, dot(nil, 1, linear.Supply[0].Row(phase), c.flow[0]))
		}
		for i := range t.Limits {
			e.addLimit(fmt.Sprintf("limit_%d_%d", i, slot), &t.Limits[i], linear, &t.Idle, &c)
		}
	}
	cost.Export(&t.Problem, &e.Program, &e.columns)
}

// A placer says that a column draws at a port in a slot. part is kwPart or kvarPart.
type placer func(port, part, slot, column int)

const kwPart, kvarPart = 0, 1

// addDevices returns what they draw, by slot.
func (e *exporter) addDevices(t *task, linear *tree.Network) [][]portDraw {
	probes := make([][2]tree.Probe, len(t.Ports))
	for port, legs := range t.Ports {
		probes[port] = linear.Port(legs)
	}
	siteOf := slices.Repeat([]int{-1}, len(t.Ports))
	for site, ports := range t.Sites {
		for _, port := range ports {
			siteOf[port] = site
		}
	}
	draws := make([][]portDraw, t.slots())
	place := func(port, part, slot, column int) {
		draw := portDraw{probes[port][part], column, -1}
		if part == kwPart {
			draw.site = siteOf[port]
		}
		draws[slot] = append(draws[slot], draw)
	}
	for i, v := range t.Vehicles {
		e.addVehicle(i, v.Vehicle, func(slot, column int) { place(v.Port, kwPart, slot, column) })
	}
	for i := range t.Batteries {
		e.addBattery(i, &t.Batteries[i], place)
	}
	for i := range t.Generators {
		e.addGenerator(i, &t.Generators[i], t.slots(), place)
	}
	return draws
}

func (e *exporter) addGenerator(i int, g *busadmm.Generator, slots int, place placer) {
	columns := make([]int, slots)
	for slot := range slots {
		share := 1.0
		if g.Available != nil {
			share = g.Available[slot]
		}
		name := fmt.Sprintf("gen_%d_%d", i, slot)
		columns[slot] = e.AddColumn(mps.Column{Name: name, Low: -share * g.MaxKW, High: -share * g.MinKW})
		place(g.Port, kwPart, slot, columns[slot])
		if g.MinKVAR != 0 || g.MaxKVAR != 0 {
			name = fmt.Sprintf("genq_%d_%d", i, slot)
			place(g.Port, kvarPart, slot, e.AddColumn(mps.Column{Name: name, Low: -g.MaxKVAR, High: -g.MinKVAR}))
		}
	}
	e.columns.Generators = append(e.columns.Generators, columns)
}
