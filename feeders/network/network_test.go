package network_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/feeders/network"
)

func at(bus string, nodes ...int) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: nodes} }

func line(name string, from, to feeders.Terminal) feeders.Line {
	n := len(from.Nodes)
	l := feeders.Line{Name: name, From: from, To: to, ZOhm: slices.Repeat([]complex128{0.1 + 0.3i}, n*n)}
	for k := range n {
		l.ZOhm[k*n+k] = complex(0.3+0.01*float64(k), 0.7)
	}
	return l
}

func winding(t feeders.Terminal, c feeders.Connection, kv float64) feeders.Winding {
	return feeders.Winding{Terminal: t, Connection: c, KV: kv, KVA: 50, RPercent: 0.5, Tap: 1}
}

func load(name string, t feeders.Terminal, kw float64) feeders.Load {
	return feeders.Load{
		Name: name, Terminal: t, Phases: len(t.Nodes) - 1, KV: 7.2, KW: kw, KVAR: kw / 2, Model: feeders.ConstantPower,
	}
}

// town has a trunk s-a, a split-phase house with its neutral, and a delta mill.
func town() *feeders.Feeder {
	return &feeders.Feeder{
		FrequencyHz: 60, LoadScale: 1, VoltageBasesKV: []float64{12.47, 0.48, 0.208},
		Source: feeders.Source{Terminal: at("s", 1, 2, 3), KV: 12.47, PU: 1, Z1Ohm: 1i, Z0Ohm: 1i},
		Lines:  []feeders.Line{line("sa", at("s", 1, 2, 3), at("a", 1, 2, 3))},
		Transformers: []feeders.Transformer{
			{Name: "house", Phases: 1, XPercent: []float64{2, 2, 1.4}, Windings: []feeders.Winding{
				winding(at("a", 2, 0), feeders.Wye, 7.2), winding(at("house", 1, 4), feeders.Wye, 0.12),
				winding(at("house", 4, 2), feeders.Wye, 0.12),
			}},
			{Name: "mill", Phases: 3, XPercent: []float64{4}, Windings: []feeders.Winding{
				winding(at("a", 1, 2, 3, 0), feeders.Delta, 12.47),
				winding(at("mill", 1, 2, 3, 0), feeders.Delta, 0.48),
			}},
		},
		Shunts: []feeders.Shunt{{Name: "rod", Terminal: at("house", 4), YSiemens: []complex128{0.1}}},
	}
}

func compile(t *testing.T, f *feeders.Feeder) *network.Network {
	t.Helper()
	n, err := network.Compile(f)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func name(n *network.Network, node int) string {
	if node == network.Ground {
		return "0"
	}
	return fmt.Sprint(n.Buses[n.Nodes[node].Bus].Name, ".", n.Nodes[node].Number)
}

func ExampleCompile() {
	n, err := network.Compile(town())
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, g := range n.Voltages[6:] {
		fmt.Printf("%s: %s to %s, base %.0f V\n", g.Phase, name(n, g.From), name(n, g.To), g.BaseVolts)
	}
	for _, g := range n.Currents[3:6] {
		fmt.Printf("%s %s: %.0f A\n", g.Element, g.Phase, g.RatingAmps)
	}
	// Output:
	// a: house.1 to house.4, base 120 V
	// b: house.2 to house.4, base 120 V
	// ab: mill.1 to mill.2, base 480 V
	// bc: mill.2 to mill.3, base 480 V
	// ac: mill.3 to mill.1, base 480 V
	// transformer.house b: 7 A
	// transformer.house a: 417 A
	// transformer.house b: 417 A
}

func TestLegs(t *testing.T) {
	f := town()
	f.Loads = []feeders.Load{load("lost", at("island", 1, 0), 1)}
	n := compile(t, f)
	const a, b, c = feeders.A, feeders.B, feeders.C
	for port, want := range map[feeders.Port]string{
		{Bus: "A", Phases: b}:            "a.2-0 ",
		{Bus: "a", Phases: a | b | c}:    "a.1-0 a.2-0 a.3-0 ",
		{Bus: "house", Phases: b}:        "house.2-house.4 ",
		{Bus: "house", Phases: a | b}:    "house.1-house.2 ",
		{Bus: "mill", Phases: a | b | c}: "mill.1-mill.2 mill.2-mill.3 mill.3-mill.1 ",
		{Bus: "mill", Phases: a}:         "is ungrounded",
		{Bus: "house", Phases: c}:        "has only a, b;",
		{Bus: "huose", Phases: a}:        "did you mean house?",
		{Bus: "island", Phases: a}:       "no path to the source",
	} {
		legs, err := n.Legs(port)
		got, shares := "", 0.0
		for _, leg := range legs {
			got, shares = got+name(n, leg.From)+"-"+name(n, leg.To)+" ", shares+leg.Share
		}
		if err == nil && (got != want || shares != 1) || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %q and %v, want %q", port, got, err, want)
		}
	}
}

func TestTopology(t *testing.T) {
	f := town()
	broken, open := line("ab", at("a", 1, 2), at("b", 1, 2)), line("ai", at("a", 1), at("i", 1))
	broken.OpenTo, open.OpenFrom = []bool{false, true}, []bool{true}
	f.Lines = append(f.Lines, line("tie", at("s", 1), at("c", 1)), line("ac", at("a", 1, 2, 3), at("c", 1, 2, 3)),
		line("twin", at("a", 1, 2, 3), at("s", 1, 2, 3)), broken, open, line("ij", at("i", 1), at("j", 1)))
	f.Loads = []feeders.Load{
		load("b1", at("b", 1, 0), 1), load("b2", at("b", 2, 0), 2), load("j", at("j", 1, 0), 4),
		load("k", at("k", 1, 0), 8),
	}
	n := compile(t, f)
	want := network.Census{
		Loops: 1, Islands: 2, UnsuppliedBuses: []string{"i", "j", "k"},
		UnsuppliedLoads: []string{"load.b2", "load.j", "load.k"},
		UnsuppliedKW:    14, DeadNodes: 1, UngroundedBuses: 1, UnratedLines: 5,
	}
	if !reflect.DeepEqual(n.Census, want) {
		t.Errorf("got %+v\nwant %+v", n.Census, want)
	}
	notes := strings.Join(n.Notes, "\n")
	if len(n.Notes) != 3 || !strings.Contains(notes, "i, j, k") || !strings.Contains(notes, "dead: b.2") {
		t.Errorf("the notes are\n%s", notes)
	}
	if c, _ := n.BusIndex("c"); n.Buses[n.Buses[c].Parent].Name != "a" {
		t.Error("the single-phase tie feeds the three-phase bus")
	}
	if last := n.Currents[len(n.Currents)-1]; last.Element != "line.tie" || last.Bus != -1 {
		t.Errorf("the last gauge is %+v", last)
	}
}

func TestBaseFarFromEveryListedOne(t *testing.T) {
	f := town()
	f.VoltageBasesKV = []float64{12.47}
	n := compile(t, f)
	g := n.Voltages[6]
	if math.Abs(g.BaseVolts-120) > 0.1 || math.Abs(n.Buses[g.Bus].BaseVolts-7199.6) > 0.1 || len(n.Notes) != 1 {
		t.Errorf("gauge %+v on bus %+v, with notes %q", g, n.Buses[g.Bus], n.Notes)
	}
}

func TestLadder(t *testing.T) {
	f := town()
	f.Lines = append(f.Lines, line("ab", at("b", 1, 3), at("a", 1, 3)),
		line("ax", at("a", 1), at("x", 1)), line("ay", at("a", 2), at("y", 2)), line("xz", at("x", 1), at("z", 1)),
		line("yz", at("y", 2), at("z", 2)))
	n := compile(t, f)
	l, err := n.Ladder(n.InitialControls())
	if err != nil {
		t.Fatal(err)
	}
	b, _ := n.BusIndex("b")
	want := network.Block{Down: []complex128{1, 0, 0, 0, 0, 1}, Z: f.Lines[1].ZOhm, Up: []complex128{1, 0, 0, 0, 0, 1}}
	if !reflect.DeepEqual(l.Blocks[b], want) {
		t.Errorf("a line gives %v", l.Blocks[b])
	}
	// A delta-delta bank is a wye of its per-unit impedance, less the zero sequence.
	mill, _ := n.BusIndex("mill")
	for k, z := range l.Blocks[mill].Z {
		share := complex(-1.0/3, 0)
		if k%4 == 0 {
			share++
		}
		if want := share * (0.01 + 0.04i) * 480 * 480 / 50e3; cmplx.Abs(z-want) > 1e-12 {
			t.Errorf("the mill's Z[%d] is %v, want %v", k, z, want)
		}
	}
	for _, g := range n.Voltages {
		v := l.NoLoad[g.From]
		if g.To != network.Ground {
			v -= l.NoLoad[g.To]
		}
		if pu := cmplx.Abs(v) / g.BaseVolts; math.Abs(pu-1) > 1e-3 {
			t.Errorf("%s is at %v pu with no load", name(n, g.From), pu)
		}
	}
}

func TestEachDemand(t *testing.T) {
	day := slices.Repeat([]float64{1}, 24)
	day[0], day[23] = 3, 5
	for _, c := range []struct {
		edit     func(*feeders.Load, *feeders.Injection)
		kw, kvar []float64
	}{
		{func(*feeders.Load, *feeders.Injection) {}, []float64{20, 40}, []float64{10, 20}},
		{func(l *feeders.Load, _ *feeders.Injection) { l.Daily = "day" }, []float64{100, 120}, []float64{50, 60}},
		{func(l *feeders.Load, _ *feeders.Injection) {
			l.Daily = "day"
			l.Yearly = "actual"
		}, []float64{14, 16}, []float64{7, 8}},
		{func(l *feeders.Load, _ *feeders.Injection) {
			l.Daily = "day"
			l.Fixed = true
		}, []float64{10, 10}, []float64{5, 5}},
		{func(l *feeders.Load, _ *feeders.Injection) {
			l.Model = feeders.ConstantPFixedQ
		}, []float64{20, 40}, []float64{5, 5}},
		{func(_ *feeders.Load, g *feeders.Injection) {
			g.KW = 2
			g.KVAR = 1
			g.Daily = "day"
			g.CutInKW = 7
		}, []float64{10, 40}, []float64{5, 20}},
		{func(_ *feeders.Load, g *feeders.Injection) {
			g.KW = 9
			g.KVAR = 3
			g.FixedKVAR = true
			g.MaxKVA = 5
		}, []float64{16, 36}, []float64{7, 17}},
	} {
		f := town()
		f.LoadScale, f.Loads = 2, []feeders.Load{load("a", at("a", 1, 2, 0), 10)}
		f.Injections = []feeders.Injection{{Terminal: at("a", 0, 3), Phases: 1, KV: 7.2, Model: feeders.ConstantPower}}
		f.Shapes = []feeders.Shape{
			{Name: "day", IntervalHours: 1, P: day},
			{Name: "actual", IntervalHours: 48, P: []float64{7, 4}, Actual: true},
		}
		c.edit(&f.Loads[0], &f.Injections[0])
		kw, kvar := make([]float64, 2), make([]float64, 2)
		compile(t, f).EachDemand(network.Loading{Scale: []float64{1, 2}, StartHours: 47, StepHours: 1},
			func(leg network.Leg, p, q []float64) {
				if leg.To != network.Ground {
					t.Errorf("leg %v does not end at ground", leg)
				}
				for slot := range p {
					kw[slot], kvar[slot] = kw[slot]+p[slot], kvar[slot]+q[slot]
				}
			})
		if !slices.Equal(kw, c.kw) || !slices.Equal(kvar, c.kvar) {
			t.Errorf("got %v kW and %v kvar, want %v and %v", kw, kvar, c.kw, c.kvar)
		}
	}
}

func TestEachShunt(t *testing.T) {
	f := town()
	f.Lines[0].CNanofarad = []float64{90, -30, -30, -30, 90, -30, -30, -30, 90}
	f.Transformers[1].NoLoadLossPercent = 2
	f.Capacitors = []feeders.Capacitor{{
		Terminal: at("a", 1, 2, 3), Phases: 3, Connection: feeders.Delta, KV: 12.47, StepKVAR: []float64{300, 600},
		StepOn: []bool{true, false},
	}}
	n := compile(t, f)
	var kva complex128
	n.EachShunt(n.InitialControls(), func(_ network.Leg, kw, kvar float64) { kva += complex(kw, kvar) })
	if want := complex(1, -300-2*math.Pi*60*120e-9*12470*12.47); cmplx.Abs(kva-want) > 1e-9 {
		t.Errorf("got %v kVA, want %v", kva, want)
	}
}

func TestRefusals(t *testing.T) {
	for want, edit := range map[string]func(*feeders.Feeder){
		"vsource.source needs":    func(f *feeders.Feeder) { f.Source = feeders.Source{} },
		"symmetric impedance":     func(f *feeders.Feeder) { f.Lines[0].ZOhm[1] = 5 },
		"node for each conductor": func(f *feeders.Feeder) { f.Lines[0].To.Nodes = nil },
		"transformer.mill needs":  func(f *feeders.Feeder) { f.Transformers[1].Windings[0].KV = math.NaN() },
		"none is named x":         func(f *feeders.Feeder) { f.Regulators = []feeders.Regulator{{Transformer: "x"}} },
		"none is named y": func(f *feeders.Feeder) {
			f.CapacitorControls = []feeders.CapacitorControl{{Capacitor: "y"}}
		},
		"a phase that its transformer has": func(f *feeders.Feeder) {
			f.Regulators = []feeders.Regulator{{Transformer: "house", Phase: 1, SetVolts: 120, PTRatio: 1}}
		},
		"watches node 3 of bus house": func(f *feeders.Feeder) {
			f.Regulators = []feeders.Regulator{{Transformer: "house", SetVolts: 120, PTRatio: 1, MaxTapChange: 1,
				Remote: at("house", 3)}}
		},
		"unknown shape": func(f *feeders.Feeder) {
			f.Loads = []feeders.Load{load("a", at("a", 1, 0), 1)}
			f.Loads[0].Daily = "z"
		},
		"too many loops": func(f *feeders.Feeder) {
			for k := range 400 {
				f.Lines = append(f.Lines, line("in", at("s", 1), at(fmt.Sprint("m", k), 1)))
			}
			for k := range 400 {
				f.Lines = append(f.Lines, line("out", at(fmt.Sprint("m", k), 1), at("hub", 1)))
			}
			f.Lines = append(f.Lines, line("last", at("s", 1), at("hub", 1)))
		},
	} {
		f := town()
		edit(f)
		if _, err := network.Compile(f); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
