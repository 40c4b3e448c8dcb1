package acflow_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders/dss"
	"gridplan/feeders/network"
)

// trunk is a source at bus s, and a line from it to a loaded bus a.
const trunk = `new circuit.test basekv=12.47 pu=1.02 angle=10 bus1=s r1=0.1 x1=0.6 r0=0.3 x0=1.1
set voltagebases=[12.47 4.16 0.48 0.416 0.208]
new linecode.c3 nphases=3 rmatrix=[.35|.16 .34|.15 .155 .36] xmatrix=[1.02|.5 1.05|.42 .38 1.03] cmatrix=[16|-5 15|-3 -2 14] normamps=300
new linecode.c4 nphases=4 rmatrix=[.03|.005 .03|.005 .005 .03|.005 .005 .005 .04] xmatrix=[.07|.05 .07|.045 .05 .07|.04 .045 .05 .075]
new line.sa bus1=s bus2=a linecode=c3 length=1
new load.a1 bus1=a.1 phases=1 kv=7.2 kw=300 kvar=100
`

const regulated = `new transformer.reg phases=3 buses=[a r] kvs=[12.47 12.47] kvas=[5000 5000] xhl=0.1 %loadloss=0.01
new regcontrol.reg transformer=reg winding=2 vreg=123 band=2 ptratio=60 ctprim=300 r=2 x=4
new line.rb bus1=r bus2=b linecode=c3 length=2
new load.b bus1=b kv=12.47 kw=1500 kvar=700
`

var circuits = map[string]string{
	"reversed and rolled lines": `new line.ab bus1=b.3.1.2 bus2=a.1.2.3 linecode=c3
new line.bc bus1=b.3 bus2=c.1 phases=1 r1=1 x1=1
new load.c bus1=c.1 phases=1 kv=7.2 kw=200
new load.b bus1=b conn=delta kv=12.47 kw=900`,
	"parallel lines": `new line.p bus1=s bus2=a linecode=c3 length=1.5
new line.q bus1=a.2 bus2=s.2 phases=1 r1=1 x1=2`,
	"regulator and capacitors": regulated + `new capacitor.b bus1=b kvar=900 numsteps=2 kv=12.47
new capacitor.d bus1=r conn=delta kvar=300 kv=12.47
new capacitor.y bus1=a.1.2.3.4 kvar=300 kv=12.47
new reactor.b bus1=b kvar=100 kv=12.47`,
	"loops through a regulator": regulated + `new line.bc bus1=b bus2=c linecode=c3
new line.cs bus1=c bus2=s linecode=c3 length=3
new line.tie bus1=a.2 bus2=c.2 phases=1 r1=2 x1=2
new capacitor.c bus1=c kvar=600 kv=12.47
new load.c bus1=c kv=12.47 kw=800`,
	"regulator that closes a loop": regulated + `new line.sr bus1=s bus2=r linecode=c3 length=4`,
	"phases by separate paths": `new line.x bus1=a.1 bus2=x.1 phases=1 r1=1 x1=1
new line.y bus1=a.2 bus2=y.2 phases=1 r1=1 x1=1
new line.xb bus1=x.1 bus2=b.1 phases=1 r1=1 x1=1
new line.yb bus1=y.2 bus2=b.2 phases=1 r1=1 x1=1
new load.b bus1=b.1.2 phases=1 kv=12.47 kw=300`,
	"delta-wye, lagging and leading": `new transformer.t buses=[a b] conns=[delta wye] kvs=[12.47 .48] %imag=1 %noloadloss=.3 taps=[.975 1]
new transformer.u buses=[a c] conns=[delta wye] kvs=[12.47 .48] leadlag=lead
new load.b bus1=b.2 phases=1 kv=.277 kw=100
new load.c bus1=c.1 phases=1 kv=.277 kw=100`,
	"grounding bank": `new transformer.t buses=[a b] conns=[wye delta] kvs=[12.47 4.16] kvas=[9000 9000] xhl=2
new load.b bus1=b.1.2 phases=1 kv=4.16 kw=400`,
	"floating wye-delta": `new transformer.t buses=[a.1.2.3.4 b] conns=[wye delta] kvs=[12.47 4.16]
new line.bc bus1=b bus2=c linecode=c3 length=.3
new load.c bus1=c.2.3 phases=1 kv=4.16 kw=200`,
	"grounded devices on a delta": `new transformer.t buses=[a b] conns=[delta delta] kvs=[12.47 4.16]
new line.bc bus1=b bus2=c linecode=c3 length=.3
new load.c bus1=c kv=4.16 kw=300 model=2
new load.c1 bus1=c.1 phases=1 kv=2.4 kw=20 model=2
new capacitor.c bus1=c kv=4.16 kvar=150`,
	"capacitor that grounds a delta": `new transformer.t buses=[a b] conns=[delta delta] kvs=[12.47 4.16]
new line.bc bus1=b bus2=c linecode=c3 length=.3
new load.c bus1=c.1.3 phases=1 kv=4.16 kw=200
new capacitor.c bus1=c kv=4.16 kvar=150`,
	"open wye-open delta with a high leg": `new transformer.l phases=1 windings=3 buses=[a.1 b.1.0 b.0.2] kvs=[7.2 .12 .12] kvas=[50 50 50] xhl=2 xht=2 xlt=1.4
new transformer.p phases=1 buses=[a.2 b.2.3] kvs=[7.2 .24] kvas=[25 25] xhl=2
new load.b bus1=b conn=delta kv=.24 kw=20
new load.b1 bus1=b.1 phases=1 kv=.12 kw=5`,
	"centre tap with its neutral": `new transformer.t phases=1 windings=3 buses=[a.1.2 b.1.4 b.4.2] kvs=[12.47 .12 .12] kvas=[50 50 50] %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4 %imag=.5
new reactor.g phases=1 bus1=b.4 bus2=b.0 r=5 x=0
new line.bc phases=3 bus1=b.1.2.4 bus2=c.1.2.4 linecode=c3 length=.03
new load.c1 bus1=c.1.4 phases=1 kv=.12 kw=5
new load.c2 bus1=c.1.2 phases=1 kv=.24 kw=9`,
	"four wires": `new transformer.t buses=[a b.1.2.3.4] conns=[delta wye] kvs=[12.47 .416] wdg=2 rneut=0.5
new line.bc bus1=b.1.2.3.4 bus2=c.1.2.3.4 linecode=c4
new line.cd bus1=c.1.2.3.4 bus2=d.1.2.3.0 linecode=c4
new load.c bus1=c.1.4 phases=1 kv=.24 kw=30
new load.d bus1=d kv=.416 kw=30`,
	"three windings to two buses": `new transformer.t windings=3 buses=[a b c] conns=[wye wye delta] kvs=[12.47 4.16 .48] xhl=6 xht=9 xlt=4
new load.b bus1=b.1 phases=1 kv=2.4 kw=150
new load.c bus1=c conn=delta kv=.48 kw=200`,
	"open conductor": `new line.ab bus1=a bus2=b r1=.2 x1=.6 r0=.6 x0=1.9 c1=0 c0=0
new line.bc bus1=b bus2=c linecode=c3
new load.c bus1=c kv=12.47 kw=600
new load.d bus1=c.1.2 phases=1 kv=12.47 kw=60 model=2
open line.ab 2 2`,
	"open corner of a delta": `new transformer.t buses=[a b] conns=[delta wye] kvs=[12.47 .48]
new load.b bus1=b kv=.48 kw=200 model=2
open transformer.t 1 2`,
	"floating star of loads": `new load.y1 bus1=a.1.4 phases=1 kv=7.2 kw=200 model=2
new load.y2 bus1=a.2.4 phases=1 kv=7.2 kw=220 model=2
new load.y3 bus1=a.3.4 phases=1 kv=7.2 kw=260 model=2`,
	"generator": `new generator.g bus1=a kv=12.47 kw=2000 pf=.95
new generator.h bus1=a.2 phases=1 kv=6 kw=200 pf=1`,
}

func compile(t testing.TB, script string) *network.Network {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.dss")
	if err := os.WriteFile(path, []byte(script+"\ncalcvoltagebases\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	read, err := dss.Read(path, dss.Options{})
	if err != nil {
		t.Fatal(err)
	}
	n, err := network.Compile(read.Feeder)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func solve(t testing.TB, p acflow.Problem, o acflow.Options) *acflow.Result {
	t.Helper()
	r, err := acflow.Solve(context.Background(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func scaled(n *network.Network, scales ...float64) acflow.Problem {
	return acflow.Problem{Network: n, Loading: network.Loading{Scale: scales}}
}

// compareWithDense checks every slot. The voltage to ground of an ungrounded
// bus is ill-conditioned in the dense solver, so it is taken from the first node.
func compareWithDense(t *testing.T, p acflow.Problem, r *acflow.Result) {
	t.Helper()
	n := p.Network
	for slot, scale := range p.Loading.Scale {
		if r.SlotStatus[slot] != acflow.Solved {
			t.Fatalf("slot %d: %v", slot, r.SlotStatus[slot])
		}
		d := solveDense(t, n.Feeder, r.Controls[slot], scale)
		miss := func(node int) complex128 {
			return r.Phasor(node, slot) -
				d.volts[d.index[fmt.Sprint(n.Buses[n.Nodes[node].Bus].Name, ".", n.Nodes[node].Number)]]
		}
		for node, at := range n.Nodes {
			bus, e := n.Buses[at.Bus], miss(node)
			if bus.Ungrounded {
				e -= miss(bus.FirstNode)
			}
			if pu := cmplx.Abs(e) / bus.BaseVolts; !(pu < 2e-7) && at.Number < 100 {
				t.Errorf("slot %d: %s.%d is off by %.2g pu", slot, bus.Name, at.Number, pu)
			}
		}
		got, want := complex(r.LossesKW[slot], r.LossesKVAR[slot]), d.lossesKVA()
		if !(cmplx.Abs(got-want) < 1e-6*(math.Abs(r.SourceKW[slot])+cmplx.Abs(want))) {
			t.Errorf("slot %d: losses %v, want %v", slot, got, want)
		}
	}
}

func TestCircuitsMatchDenseSolver(t *testing.T) {
	for name, script := range circuits {
		t.Run(name, func(t *testing.T) {
			n := compile(t, trunk+script)
			p := scaled(n, 1, 0.4, 1.3, 0.7, 1.1, 0.9, 0.5, 1.2, 0.8, 2.5, 0.05)
			held := make([]network.Controls, len(p.Loading.Scale))
			for slot := range held {
				held[slot] = n.InitialControls()
				for k := range held[slot].Taps {
					held[slot].Taps[k] = 0.9 + 0.02*float64(slot)
				}
				for k, steps := range held[slot].Steps {
					steps[len(steps)-1] = slot>>k&1 == 0
				}
			}
			compareWithDense(t, p, solve(t, p, acflow.Options{Held: held}))
			compareWithDense(t, p, solve(t, p, acflow.Options{}))
		})
	}
}

func TestLoadModelsInEveryRange(t *testing.T) {
	for _, model := range []string{
		"1", "2", "3", "4", "4 cvrwatts=.8 cvrvars=3", "4 cvrwatts=.6 cvrvars=2.5 vminpu=.55", "5", "6", "7",
		"8 zipv=[.2 .3 .5 .6 .5 -.1 0]", "8 zipv=[.2 .3 .5 .6 .5 -.1 .81]",
	} {
		t.Run(model, func(t *testing.T) {
			script := trunk
			// The rated voltages put the loads below vlowpu, below vminpu, inside and above.
			for k, kv := range []float64{30, 15.5, 12.47, 11} {
				script += fmt.Sprintf("new load.m%d bus1=a kv=%g kw=200 kvar=120 model=%s\n", k, kv, model)
			}
			p := scaled(compile(t, script), 1, 0.5)
			compareWithDense(t, p, solve(t, p, acflow.Options{}))
		})
	}
}

// The Ladder, fed the currents of a solved flow, must give back its voltages
// and gauge readings wherever the feeder is a tree without shunts.
func TestLadderReproducesTheFlow(t *testing.T) {
	for _, name := range []string{
		"reversed and rolled lines", "parallel lines", "delta-wye, lagging and leading",
		"open wye-open delta with a high leg", "centre tap with its neutral", "floating wye-delta",
	} {
		t.Run(name, func(t *testing.T) {
			f := compile(t, trunk+circuits[name]).Feeder
			for k := range f.Lines {
				f.Lines[k].CNanofarad = nil
			}
			for k := range f.Transformers {
				f.Transformers[k].MagnetizingPercent, f.Transformers[k].NoLoadLossPercent = 0, 0
			}
			for k := range f.Loads {
				f.Loads[k].VMinPU, f.Loads[k].VMaxPU = 0.6, 2
			}
			if name == "floating wye-delta" {
				f.Transformers[0].Windings[0].Connection = f.Transformers[0].Windings[1].Connection
				f.Transformers[0].Windings[0].Terminal.Nodes[3] = 0
			}
			n, err := network.Compile(f)
			if err != nil {
				t.Fatal(err)
			}
			checkLadder(t, n)
		})
	}
}

func checkLadder(t *testing.T, n *network.Network) {
	t.Helper()
	p := scaled(n, 1)
	r := solve(t, p, acflow.Options{})
	l, err := n.Ladder(n.InitialControls())
	if err != nil {
		t.Fatal(err)
	}
	// Both have an entry for ground in front.
	amps, volts := make([]complex128, 1+len(n.Nodes)), make([]complex128, 1+len(n.Nodes))
	n.EachDemand(p.Loading, func(leg network.Leg, kw, kvar []float64) {
		drawn := cmplx.Conj(1000 * complex(kw[0], kvar[0]) / (r.Phasor(leg.From, 0) - r.Phasor(leg.To, 0)))
		amps[1+leg.From] += drawn
		amps[1+leg.To] -= drawn
	})
	of := func(all []complex128, b int) []complex128 { return all[1+n.Buses[b].FirstNode:][:n.Buses[b].NodeCount] }
	addProduct := func(dst, matrix, x []complex128, sign complex128) {
		for k, entry := range matrix {
			dst[k/len(x)] += sign * entry * x[k%len(x)]
		}
	}
	for b := len(n.Buses) - 1; b > 0; b-- {
		addProduct(of(amps, n.Buses[b].Parent), l.Blocks[b].Up, of(amps, b), 1)
	}
	for b, bus := range n.Buses {
		above := l.EMF
		if b > 0 {
			above = of(volts, bus.Parent)
		}
		addProduct(of(volts, b), l.Blocks[b].Down, above, 1)
		addProduct(of(volts, b), l.Blocks[b].Z, of(amps, b), -1)
	}
	for g, gauge := range n.Voltages {
		if got := cmplx.Abs(volts[1+gauge.From]-volts[1+gauge.To]) / gauge.BaseVolts; math.Abs(got-r.VoltagePU[g][0]) >
			1e-6 || math.Abs(got-1) > 0.1 {
			t.Errorf("%s %s: %v pu, and %v in AC", n.Buses[gauge.Bus].Name, gauge.Phase, got, r.VoltagePU[g][0])
		}
	}
	for g, gauge := range n.Currents {
		var current [1]complex128
		addProduct(current[:], l.GaugeAmps[g], of(amps, gauge.Bus), 1)
		got := cmplx.Conj(current[0]) * cmplx.Rect(gauge.NominalVolts/1000, cmplx.Phase(l.GaugeVolts[g]))
		// The angles differ by the little that the voltage turns under load.
		want := complex(r.FlowP[g][0], r.FlowQ[g][0])
		if math.Abs(cmplx.Abs(got)-cmplx.Abs(want)) > 0.005 || cmplx.Abs(got-want) > 0.005+0.06*cmplx.Abs(want) {
			t.Errorf("%s %s: %v kVA, and %v in AC", gauge.Element, gauge.Phase, got, want)
		}
	}
}
