package acflow_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
)

// meshed makes a seeded feeder with ties, regulators, capacitors, and many
// buses that have no load.
func meshed(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	script := trunk + "new line.first bus1=a bus2=n0 linecode=c3\n"
	for b := 1; b < 14; b++ {
		from := max(0, b-1-random.IntN(3))
		if random.IntN(6) == 0 {
			script += fmt.Sprintf("new transformer.t%d buses=[n%d n%[1]d] kvs=[12.47 12.47] kvas=[5000 5000] xhl=1\n",
				b, from)
			script += fmt.Sprintf(
				"new regcontrol.t%d transformer=t%[1]d winding=2 vreg=123 band=2 maxtapchange=3 delay=%[1]d\n", b)
		} else {
			script += fmt.Sprintf("new line.l%d bus1=n%d bus2=n%[1]d linecode=c3 length=.4\n", b, from)
		}
		switch other, phase := random.IntN(b), 1+random.IntN(3); random.IntN(9) {
		case 0:
			script += fmt.Sprintf("new line.tie%d bus1=n%[1]d bus2=n%d linecode=c3 length=3\n", b, other)
		case 1:
			script += fmt.Sprintf("new line.tie%d bus1=n%[1]d.%[3]d bus2=n%[2]d.%[3]d phases=1 r1=2 x1=2\n",
				b, other, phase)
		case 2:
			script += fmt.Sprintf("new capacitor.c%d bus1=n%[1]d kv=12.47 kvar=300\n", b)
		case 3, 4, 5:
			script += fmt.Sprintf("new load.d%d bus1=n%[1]d.%d phases=1 kv=7.2 kw=200\n", b, phase)
		}
	}
	return script
}

func TestMeshedFeedersMatchDenseSolver(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := scaled(compile(t, meshed(seed)), 0.5, 1.5)
			compareWithDense(t, p, solve(t, p, acflow.Options{}))
		})
	}
}

// However senseless the wiring, there is an error or a result without NaN.
func TestAnyWiringIsSafe(t *testing.T) {
	solved := 0
	for seed := range uint64(1500) {
		n, err := network.Compile(tangle(seed))
		if err != nil {
			continue
		}
		r, err := acflow.Solve(context.Background(), scaled(n, 1), acflow.Options{})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if r.Status == acflow.Solved {
			solved++
		}
		values := slices.Concat(slices.Concat(r.VoltagePU, r.FlowP, r.FlowQ, [][]float64{r.SourceKW, r.LossesKVAR})...)
		n.EachShunt(r.Controls[0], func(_ network.Leg, kw, kvar float64) { values = append(values, kw, kvar) })
		if l, err := n.Ladder(r.Controls[0]); err == nil {
			for _, x := range slices.Concat(l.NoLoad, l.GaugeVolts) {
				values = append(values, real(x), imag(x))
			}
		}
		if slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			t.Errorf("seed %d gives a number that is not finite", seed)
		}
	}
	if solved < 1000 {
		t.Errorf("only %d were solved", solved)
	}
}

func tangle(seed uint64) *feeders.Feeder {
	random := rand.New(rand.NewPCG(seed, 1))
	terminal := func(conductors int) feeders.Terminal {
		t := feeders.Terminal{Bus: fmt.Sprint(random.IntN(5))}
		for k := range conductors {
			t.Nodes = append(t.Nodes, (k+1)%4)
			if random.IntN(4) == 0 {
				t.Nodes[k] = random.IntN(5)
			}
		}
		return t
	}
	open := func(conductors int) (open []bool) {
		for range conductors {
			open = append(open, random.IntN(10) == 0)
		}
		return open
	}
	f := &feeders.Feeder{FrequencyHz: 50, LoadScale: 1}
	f.Source = feeders.Source{
		Terminal: feeders.Terminal{Bus: "0", Nodes: []int{1, 2, 3}}, KV: 1, PU: 1, Z1Ohm: 0.1i, Z0Ohm: 0.1i,
	}
	for k := range 3 {
		name, phases, connection := fmt.Sprint(k), 1+random.IntN(3), feeders.Connection(random.IntN(2))
		l := feeders.Line{Name: name, From: terminal(phases), To: terminal(phases), OpenTo: open(phases)}
		l.ZOhm, l.CNanofarad = make([]complex128, phases*phases), make([]float64, phases*phases)
		for i := range phases {
			l.ZOhm[i*phases+i], l.CNanofarad[i*phases+i] = complex(float64(random.IntN(3)), 0), 5
		}
		x := feeders.Transformer{
			Name: name, Phases: phases, XPercent: []float64{4, 5, 6}, MagnetizingPercent: float64(k),
		}
		for range 2 + random.IntN(2) {
			x.Windings = append(x.Windings, feeders.Winding{
				Terminal: terminal(phases + 1), Connection: feeders.Connection(random.IntN(2)), Open: open(phases + 1),
				KV: 1, KVA: 100, RPercent: 1, Tap: 1, MinTap: 0.9, MaxTap: 1.1, TapSteps: 32,
			})
		}
		f.Lines, f.Transformers = append(f.Lines, l), append(f.Transformers, x)
		f.Loads = append(f.Loads, feeders.Load{
			Terminal: terminal(phases + 1), Phases: phases, Connection: connection, KV: 1, KW: 5, Model: 1, VMinPU: 0.9,
			VMaxPU: 1.1, VLowPU: 0.5,
		})
		f.Capacitors = append(f.Capacitors, feeders.Capacitor{
			Name: name, Terminal: terminal(phases + 1), Phases: phases, KV: 1, StepKVAR: []float64{2},
			StepOn: []bool{true},
		})
	}
	f.Regulators = []feeders.Regulator{{Transformer: "0", Winding: 1, TapWinding: 1, SetVolts: 120, BandVolts: 3,
		PTRatio: 5, MaxTapChange: 16}}
	f.CapacitorControls = []feeders.CapacitorControl{{
		Capacitor: "0", Element: []string{"line.1", "transformer.1", "capacitor.1"}[seed%3], Kind: feeders.ByKVAR,
		On: 9, Off: -9, PTRatio: 1, CTRatio: 1,
	}}
	return f
}
