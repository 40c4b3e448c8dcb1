package busadmm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/linflow"
)

// The lines of ring, as gauges.
const direct, detour, tie = 0, 1, 2

// ring is 1 kV with two paths to the end: 1 Ω, and 1 + 2 Ω by way of the side.
// So 3/4 of a draw at the end takes the direct line, and 1/4 of one at the side.
// A kW at the end lowers its v² by 0.0015. A vehicle there needs 100 kWh at up to
// 120 kW, in two hours that cost 20 and 50 $/MWh.
func ring() Problem {
	at := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	p := problemOn(&feeders.Feeder{
		Source: feeders.Source{Terminal: at("supply"), KV: 1, PU: 1},
		Lines: []feeders.Line{
			{Name: "direct", From: at("supply"), To: at("end"), ZOhm: []complex128{1}},
			{Name: "detour", From: at("supply"), To: at("side"), ZOhm: []complex128{1}},
			{Name: "tie", From: at("side"), To: at("end"), ZOhm: []complex128{2}},
		},
	}, []float64{20, 50}, []feeders.Port{{Bus: "end", Phases: feeders.A}, {Bus: "side", Phases: feeders.A}})
	p.Vehicles = []Vehicle{{Vehicle: evsched.Vehicle{MaxKW: []float64{120, 120}, NeedKWh: 100}}}
	return p
}

func TestBothPathsOfALoopCarryCharging(t *testing.T) {
	for name, c := range map[string]struct {
		limit   Limit
		cheapKW float64
	}{
		"direct line": {rating(Flow, direct, 60), 80}, // 60 with the loop open
		"detour":      {rating(Flow, detour, 22), 88},
		"tie":         {rating(Flow, tie, 18), 72},
		"voltage":     {voltageBand(1, 0.95, 1.1), 65}, // 1 − 0.0015·65 = 0.95²
		"substation":  {rating(Substation, 0, 70), 70},
	} {
		for _, exchange := range exchanges {
			t.Run(name+"/"+exchange.String(), func(t *testing.T) {
				p := ring()
				p.Limits = []Limit{c.limit}
				r := solve(t, p, Options{Exchange: exchange}, Solved)
				near(t, "the rate", 0.1, r.VehicleKW[0], c.cheapKW, 100-c.cheapKW)
				cost := 0.02*c.cheapKW + 0.05*(100-c.cheapKW)
				near(t, "the cost", optimalShare*r.Bill, []float64{r.Cost, r.CostLowerBound}, cost, cost)
			})
		}
	}
}

// With x kW at the end and y at the side, the direct line holds 3x/4 + y/4 ≤ 45.
// So y takes its 60 kW and x takes 40, unless the site allows less than their sum.
func TestASiteOnBothSidesOfALoop(t *testing.T) {
	for siteKW, want := range map[float64]float64{120: 100, 90: 90} {
		for _, exchange := range exchanges {
			p := ring()
			p.Vehicles[0].NeedKWh = 70
			p.Vehicles = append(p.Vehicles,
				Vehicle{Port: 1, Vehicle: evsched.Vehicle{MaxKW: []float64{60, 60}, NeedKWh: 70}})
			p.Sites = [][]int{{0, 1}}
			p.Limits = []Limit{rating(Flow, direct, 45), {Kind: Site, High: siteKW, Tolerance: 0.01}}
			r := solve(t, p, Options{Exchange: exchange}, Solved)
			near(t, "the cheap hour's kW", 0.1, []float64{r.VehicleKW[0][0] + r.VehicleKW[1][0]}, want)
		}
	}
}

// meshed adds ties of one or three phases to a randomProblem, and sets its limits afresh.
func meshed(seed uint64, buses, ties int) Problem {
	p, r := randomProblem(seed, buses, 20, 12), rand.New(rand.NewPCG(seed, 1))
	radial := tree.Sealed(*p.Model).Open().Of
	f := *radial.Feeder
	for k := range ties {
		line, ends := f.Lines[k], r.Perm(buses)
		line.Name, line.From.Bus, line.To.Bus = fmt.Sprint("tie", k), fmt.Sprint("b", ends[0]), fmt.Sprint("b", ends[1])
		if k%2 == 1 {
			line.From.Nodes, line.To.Nodes, line.ZOhm = []int{2}, []int{2}, line.ZOhm[:1]
		}
		f.Lines = append(slices.Clip(f.Lines), line)
	}
	n := must(network.Compile(&f))
	p.Model = must(linflow.New(n, n.InitialControls()))
	for k, legs := range p.Ports {
		port := feeders.Port{Bus: radial.Buses[radial.Nodes[legs[0].From].Bus].Name}
		for _, leg := range legs {
			port.Phases |= 1 << (radial.Nodes[leg.From].Number - 1)
			if leg.To != network.Ground {
				port.Phases |= 1 << (radial.Nodes[leg.To].Number - 1)
			}
		}
		p.Ports[k] = must(n.Legs(port))
	}
	setLoad(&p)

	var steady []acflow.Draw
	for _, v := range p.Vehicles {
		kw := v.NeedKWh / p.Hours / float64(len(v.MaxKW))
		steady = append(steady,
			acflow.Draw{Legs: p.Ports[v.Port], First: v.First, KW: slices.Repeat([]float64{kw}, len(v.MaxKW))})
	}
	state := stateWith(p, steady)
	p.Limits = nil
	for g, pu := range state.VoltagePU {
		p.Limits = append(p.Limits, voltageBand(g, 1-1.2*max(1e-3, 1-slices.Min(pu)), 1.05))
	}
	for g := range n.Currents {
		p.Limits = append(p.Limits, rating(Flow, g, 1+1.3*slices.Max(gaugeOf(state, Limit{Kind: Flow, Gauge: g}))))
	}
	return p
}

func TestExchangesAgreeOnMeshes(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := meshed(seed, 8, 3)
			sweep, neighbor := solve(t, p, Options{}, Solved), solve(t, p, Options{Exchange: Neighbor}, Solved)
			if len(sweep.Binding) == 0 || tree.Sealed(*p.Model).Open().Drives == nil {
				t.Error("no limit binds, or no loop is closed")
			}
			near(t, "neighbor's cost", optimalShare*sweep.Bill, []float64{neighbor.Cost}, sweep.Cost)
			checkSchedule(t, p, sweep)
			checkSchedule(t, p, neighbor)
		})
	}
}
