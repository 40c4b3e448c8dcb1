package busadmm

import (
	"fmt"
	"math"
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

var exchanges = []Exchange{Sweep, Neighbor}

// methods is every way to solve a problem with vehicles.
var methods = []Options{
	{}, {Exchange: Neighbor}, {Inner: FrankWolfe}, {Exchange: Neighbor, Inner: FrankWolfe},
}

func nameOf(o Options) string { return o.Exchange.String() + "/" + o.Inner.String() }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// problemOn has hourly slots, and no devices or limits.
func problemOn(f *feeders.Feeder, prices []float64, ports []feeders.Port) Problem {
	n := must(network.Compile(f))
	p := Problem{Model: must(linflow.New(n, n.InitialControls())), Hours: 1, PricePerMWh: prices}
	for _, port := range ports {
		p.Ports = append(p.Ports, must(n.Legs(port)))
	}
	setLoad(&p)
	return p
}

func stateWith(p Problem, draws []acflow.Draw) *linflow.Result {
	return must(p.Model.Flow(network.Loading{Scale: make([]float64, len(p.PricePerMWh))}, nil, draws))
}

// setLoad makes the draws the feeder's own load.
func setLoad(p *Problem, draws ...acflow.Draw) {
	p.Idle = *stateWith(*p, draws)
	p.SupplyKW = p.Model.SupplyKW(network.Loading{Scale: make([]float64, len(p.PricePerMWh))})
	for _, d := range draws {
		p.Model.AddSupply(p.SupplyKW, d)
	}
}

// The ports of threeBuses, and the lines that feed them.
const middle, end = 0, 1

// threeBuses is 1 kV, then 1 Ω to the middle, then 1 Ω to the end, so a kW at
// the end lowers v² by 0.002 at the middle and 0.004 at the end. A vehicle there
// needs 100 kWh at up to 120 kW, in two hours that cost 20 and 50 $/MWh.
func threeBuses() Problem {
	at := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	p := problemOn(&feeders.Feeder{
		Source: feeders.Source{Terminal: at("supply"), KV: 1, PU: 1},
		Lines: []feeders.Line{
			{Name: "first", From: at("supply"), To: at("middle"), ZOhm: []complex128{1}},
			{Name: "second", From: at("middle"), To: at("end"), ZOhm: []complex128{1}},
		},
	}, []float64{20, 50}, []feeders.Port{{Bus: "middle", Phases: feeders.A}, {Bus: "end", Phases: feeders.A}})
	p.Vehicles = []Vehicle{{Port: end, Vehicle: evsched.Vehicle{MaxKW: []float64{120, 120}, NeedKWh: 100}}}
	return p
}

func rating(kind Kind, gauge int, kva float64) Limit {
	return Limit{Kind: kind, Gauge: gauge, High: kva, Tolerance: 1e-4 * kva}
}

func voltageBand(gauge int, lowPU, highPU float64) Limit {
	return Limit{Kind: Voltage, Gauge: gauge, Low: lowPU, High: highPU, Tolerance: 1e-5}
}

// drawsOf turns a schedule into draws, one for each device.
func drawsOf(p Problem, r *Result) (draws []acflow.Draw) {
	for i, v := range p.Vehicles {
		kw := make([]float64, len(p.PricePerMWh))
		copy(kw[v.First:], r.VehicleKW[i])
		draws = append(draws, acflow.Draw{Legs: p.Ports[v.Port], KW: kw})
	}
	for i, g := range r.GeneratorKW {
		draws = append(draws, acflow.Draw{Legs: p.Ports[p.Generators[i].Port], KW: g, KVAR: r.GeneratorKVAR[i]})
	}
	return draws
}

// gaugeOf reads a limit's gauge in every slot, in pu or kVA.
func gaugeOf(state *linflow.Result, l Limit) []float64 {
	rows := kinds[l.Kind].measured(measurement{Result: state}, l.Gauge)
	values := slices.Clone(rows[0])
	for t, q := range rows[1] {
		values[t] = math.Hypot(values[t], q)
	}
	return values
}

// randomProblem is a three-phase tree with coupled lines, a generator, and
// vehicles on one, two or three phases. Its limits lie a little beyond what
// steady charging reaches, so they can be met, and they bind.
func randomProblem(seed uint64, buses, vehicles, slots int) Problem {
	r := rand.New(rand.NewPCG(seed, 0))
	at := func(bus int) feeders.Terminal {
		return feeders.Terminal{Bus: fmt.Sprint("b", bus), Nodes: []int{1, 2, 3}}
	}
	f := &feeders.Feeder{Source: feeders.Source{Terminal: at(0), KV: 4.16, PU: 1}}
	var ports []feeders.Port
	for bus := 1; bus < buses; bus++ {
		length := complex(0.5+r.Float64(), 0)
		own, mutual := length*(0.3+0.6i), length*(0.1+0.25i)
		f.Lines = append(f.Lines, feeders.Line{Name: fmt.Sprint("l", bus), From: at(r.IntN(bus)), To: at(bus),
			ZOhm: []complex128{own, mutual, mutual, mutual, own, mutual, mutual, mutual, own}})
		ports = append(ports, feeders.Port{Bus: at(bus).Bus, Phases: feeders.Phases(1 + r.IntN(7))})
	}
	prices := make([]float64, slots)
	for t := range prices {
		prices[t] = 20 + 60*r.Float64()
	}
	p := problemOn(f, prices, ports)
	p.Hours, p.CostQuadratic = 0.5, 50

	var steady Result
	for range vehicles {
		first, kw := r.IntN(slots/3), 2+3*r.Float64()
		stay := slots - first - r.IntN(slots/3)
		p.Vehicles = append(p.Vehicles, Vehicle{Port: r.IntN(len(ports)),
			Vehicle: evsched.Vehicle{
				First: first, MaxKW: slices.Repeat([]float64{11}, stay), NeedKWh: kw * float64(stay) * p.Hours,
			}})
		steady.VehicleKW = append(steady.VehicleKW, slices.Repeat([]float64{kw}, stay))
	}
	p.Generators = []Generator{{Port: r.IntN(len(ports)), MaxKW: 5, MinKVAR: -2, MaxKVAR: 2,
		CostQuadratic: 2000, CostPerMWh: 45}}

	state := stateWith(p, drawsOf(p, &steady))
	p.Limits = []Limit{rating(Substation, 0, 1.3*slices.Max(state.SourceKW))}
	for g, pu := range state.VoltagePU {
		p.Limits = append(p.Limits, voltageBand(g, 1-1.2*max(1e-3, 1-slices.Min(pu)), 1.05))
	}
	for g := range tree.Sealed(*p.Model).Open().Flows {
		p.Limits = append(p.Limits, rating(Flow, g, 1+1.3*slices.Max(gaugeOf(state, Limit{Kind: Flow, Gauge: g}))))
	}
	return p
}

// solve fails the test unless the run ends with the wanted Status.
func solve(t *testing.T, p Problem, o Options, want Status) *Result {
	t.Helper()
	r, err := Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("%v is %v after %d iterations, want %v", o.Exchange, r.Status, r.Iterations, want)
	}
	return r
}

// solverOf returns a Solver that is closed when the test ends.
func solverOf(t *testing.T, p Problem, o Options) *Solver {
	s := must(New(p, o))
	t.Cleanup(s.Close)
	return s
}

// finish is solve for a Solver that is under way.
func finish(t *testing.T, s *Solver, want Status) *Result {
	t.Helper()
	r := must(s.Solve(t.Context()))
	if r.Status != want {
		t.Fatalf("it is %v after %d iterations, want %v", r.Status, r.Iterations, want)
	}
	return r
}

func near(t *testing.T, what string, within float64, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= within }) {
		t.Errorf("%s is %.6g, want %.6g within %.2g", what, got, want, within)
	}
}
