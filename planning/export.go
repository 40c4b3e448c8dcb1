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
	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// polygonSides is the number of sides inscribed in a disc, which loses at most
// 0.12 % of its radius.
const polygonSides = 64

// voltageScale states squared voltages in thousandths, near the flows' size.
const voltageScale = 1000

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
	if err := checkStudy(s); err != nil {
		return err
	}
	e := exporter{hours: s.Horizon.Hours()}
	build := newPlanner
	if s.Feeder == nil && needsBusbar(s) {
		build = newBusbarPlanner
	} else if s.Feeder == nil {
		p := plainProblem(s)
		draws := make([][]mps.Term, s.Horizon.Slots)
		for i, v := range p.Vehicles {
			e.addVehicle(i, v, func(slot, column int) {
				draws[slot] = append(draws[slot], mps.Term{Column: column, Coef: 1})
			})
		}
		for slot, terms := range draws {
			e.addSupply(0, slot, terms, p.BaseKW[slot], p.PricePerMWh[slot], p.CostQuadratic)
		}
		return e.Write(w)
	}
	p, err := build(context.Background(), s, Options{Model: Linear})
	if err == nil {
		p, err = p.helped(context.Background(), Optimal)
	}
	if err != nil {
		return err
	}
	e.addTask(&p.whole)
	return e.Write(w)
}

type exporter struct {
	mps.Program
	hours float64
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

func (e *exporter) addSupply(phase, slot int, change []mps.Term, idleKW, price, quadratic float64) {
	perKW, perKW2 := price*e.hours/1e3, quadratic*e.hours/1e6
	e.Constant += (perKW2*idleKW + perKW) * idleKW
	e.define(mps.Column{Name: fmt.Sprintf("supply_%d_%d", phase, slot), Linear: perKW + 2*perKW2*idleKW,
		Quadratic: perKW2}, change)
}

func (e *exporter) addTask(t *task) {
	linear := tree.Sealed(*t.Model).Open()
	draws := make([][]portDraw, len(t.PricePerMWh))
	probes, sites := make([][2]tree.Probe, len(t.Ports)), slices.Repeat([]int{-1}, len(t.Ports))
	for port, legs := range t.Ports {
		probes[port] = linear.Port(legs)
	}
	for site, ports := range t.Sites {
		for _, port := range ports {
			sites[port] = site
		}
	}
	place := func(port, part, slot, column int) {
		draws[slot] = append(draws[slot], portDraw{probes[port][part], column, [2]int{sites[port], -1}[part]})
	}
	for i, v := range t.Vehicles {
		e.addVehicle(i, v.Vehicle, func(slot, column int) { place(v.Port, 0, slot, column) })
	}
	for i := range t.Batteries {
		e.addBattery(i, &t.Batteries[i], place)
	}
	for i, g := range t.Generators {
		for slot := range draws {
			share := 1.0
			if g.Available != nil {
				share = g.Available[slot]
			}
			kw := e.AddColumn(mps.Column{Name: fmt.Sprintf("gen_%d_%d", i, slot), Low: -share * g.MaxKW,
				High:   -share * g.MinKW,
				Linear: -g.CostPerMWh * e.hours / 1e3, Quadratic: g.CostQuadratic * e.hours / 1e6})
			place(g.Port, 0, slot, kw)
			if g.MinKVAR != 0 || g.MaxKVAR != 0 {
				kvar := e.AddColumn(mps.Column{
					Name: fmt.Sprintf("genq_%d_%d", i, slot), Low: -g.MaxKVAR, High: -g.MinKVAR,
				})
				place(g.Port, 1, slot, kvar)
			}
		}
	}
	used := linear.UsedVoltages()
	for slot := range draws {
		flow, voltage := e.addNetwork(linear.Tree, used, slot, draws[slot])
		read := func(p tree.Probe) []mps.Term {
			if p.OnVoltage {
				return dot(nil, 1.0/voltageScale, p.Weights, voltage[p.Bus])
			}
			return dot(nil, 1, p.Weights, flow[p.Bus])
		}
		for phase, idleKW := range t.SupplyKW {
			e.addSupply(phase, slot, dot(nil, 1, linear.Supply[0].Row(phase), flow[0]), idleKW[slot],
				t.PricePerMWh[slot], t.CostQuadratic)
		}
		for i := range t.Limits {
			l, name := &t.Limits[i], fmt.Sprintf("limit_%d_%d", i, slot)
			low, high := limits.Bounds(l, slot)
			pair, p, q := linear.Substation, t.Idle.SourceKW[slot], t.Idle.SourceKVAR[slot]
			switch l.Kind {
			case busadmm.Voltage:
				probe, idle := linear.Voltages[l.Gauge], t.Idle.VoltagePU[l.Gauge][slot]
				if terms := dot(nil, 1, probe.Weights, voltage[probe.Bus]); terms != nil {
					e.AddRow(name, voltageScale*(low*low-idle*idle), voltageScale*(high*high-idle*idle), terms)
				}
				continue
			case busadmm.Site:
				e.addSite(name, l, draws[slot])
				continue
			case busadmm.Flow:
				pair, p, q = linear.Flows[l.Gauge], t.Idle.FlowP[l.Gauge][slot], t.Idle.FlowQ[l.Gauge][slot]
			}
			e.addDisc(name, high, p, q, read(pair[0]), read(pair[1]))
		}
	}
}

// dot appends scale·Σ weights[i]·state[i]. An entry that is zero has Coef 0.
func dot(terms []mps.Term, scale float64, weights []float64, state []mps.Term) []mps.Term {
	for i, term := range state {
		term.Coef *= scale * weights[i]
		if term.Coef != 0 {
			terms = append(terms, term)
		}
	}
	return terms
}

// addTimes appends scale times a sum.
func addTimes(terms []mps.Term, scale float64, sum []mps.Term) []mps.Term {
	for _, term := range sum {
		term.Coef *= scale
		if term.Coef != 0 {
			terms = append(terms, term)
		}
	}
	return terms
}

// addNetwork adds one slot's changes of S and v, as package tree defines them.
func (e *exporter) addNetwork(buses tree.Tree, used [][]bool, slot int, draws []portDraw) (flow, voltage [][]mps.Term) {
	flow, voltage = make([][]mps.Term, len(buses)), make([][]mps.Term, len(buses))
	children, drawsAt := buses.Children(), buses.GroupBy(len(draws), func(i int) int { return draws[i].port.Bus })
	define := func(kind string, bus, i int, terms []mps.Term) (zero mps.Term) {
		if terms == nil {
			return zero
		}
		return e.define(mps.Column{Name: fmt.Sprintf("%s_%d_%d_%d", kind, bus, i, slot)}, terms)
	}
	for bus := len(buses) - 1; bus >= 0; bus-- {
		for i := range buses[bus].Size() {
			var terms []mps.Term
			for _, child := range children.At(bus) {
				terms = dot(terms, 1, buses[child].A.Row(i), flow[child])
			}
			for _, k := range drawsAt.At(bus) {
				terms = dot(terms, 1, draws[k].port.Weights[i:], []mps.Term{{Column: draws[k].column, Coef: 1}})
			}
			flow[bus] = append(flow[bus], define("flow", bus, i, terms))
		}
	}
	for bus, branch := range buses {
		voltage[bus] = make([]mps.Term, branch.Size())
		for i := range voltage[bus] {
			if used[bus][i] {
				terms := dot(nil, -voltageScale, branch.D.Row(i), flow[bus])
				if bus > 0 {
					terms = dot(terms, 1, branch.T.Row(i), voltage[branch.Parent])
				}
				voltage[bus][i] = define("volts", bus, i, terms)
			}
		}
	}
	return flow, voltage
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
