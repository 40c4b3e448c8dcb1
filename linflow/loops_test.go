package linflow_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee123"
	"gridplan/linflow"
)

// lines joins pairs of buses, as in "a-b b.2-c.2", by lines of different lengths.
func lines(pairs string) (script string) {
	for k, pair := range strings.Fields(pairs) {
		from, to, _ := strings.Cut(pair, "-")
		name := strings.NewReplacer(".", "", "-", "_").Replace(pair)
		script += fmt.Sprintf("new line.%s%d bus1=%s bus2=%s ", name, k, from, to)
		if strings.Count(from, ".") == 1 {
			script += "phases=1 rmatrix=[.6] xmatrix=[.5] cmatrix=[0] "
		} else {
			script += "linecode=mv "
		}
		script += fmt.Sprintf("length=%g\n", 0.5+float64(k*7%5)/3)
	}
	return script
}

// transformer steps down to 4.16 kV.
func transformer(from, to, more string) string {
	const size = "kvs=[12.47 4.16] kvas=[900 900] xhl=4 ppm=0"
	return fmt.Sprintf("new transformer.%s%s buses=[%[1]s %[2]s] %s %s\n", from, to, size, more)
}

// regulated is a regulator of one phase, or of all three, with a compensator.
func regulated(name, from, to string) string {
	size := "kvs=[12.47 12.47]"
	if strings.Contains(from, ".") {
		size = "phases=1 kvs=[7.2 7.2]"
	}
	return fmt.Sprintf("new transformer.%s %s buses=[%s %s] kvas=[2000 2000] xhl=1 ppm=0\n", name, size, from, to) +
		fmt.Sprintf("new regcontrol.%s transformer=%[1]s winding=2 vreg=122 ptratio=60 r=3 x=5 ctprim=200\n", name)
}

const deltas, deltaWye = "conns=[delta delta]", "conns=[delta wye]"

// Each mesh follows the trunk and has a bus b. No current flows in it at no load.
var meshes = map[string]struct {
	script string
	loops  int
	ports  []feeders.Phases
}{
	"ring":               {lines("a-b a-c c-d d-b"), 1, everyPort},
	"through the source": {lines("a-b s-c c-b"), 1, everyPort},
	"single-phase tie":   {lines("a-b a-c c.2-b.2"), 1, everyPort},
	"tie to an ancestor": {lines("a-c c-d d-b a.1-b.1"), 1, everyPort},
	"parallel lines":     {lines("a-b a-b"), 0, everyPort},
	"parallel ties":      {lines("a-b a-c c-b b-c"), 1, everyPort},
	"nested":             {lines("a-c c-d c-e d-b e-b a-f f-g g-h h-b"), 2, everyPort},
	"overlapping":        {lines("a-c a-d a-e c-b d-f e-g b-f f-g c.3-d.3"), 3, everyPort},
	"one after another":  {lines("a-c a-d c-d d-e d-b e-b"), 2, everyPort},
	"rolled tie":         {lines("a-b a.1.2.3-c.2.3.1 c.2.3.1-b.1.2.3"), 1, everyPort},
	"wye secondaries":    {lines("a-c b-d") + transformer("a", "b", "") + transformer("c", "d", ""), 1, everyPort},
	"delta-wye": {lines("a-c b-d") + transformer("a", "b", deltaWye) + transformer("c", "d", deltaWye), 1,
		everyPort},
	"transformer as tie": {lines("a-c") + transformer("a", "b", deltaWye) + transformer("c", "b", deltaWye), 1,
		everyPort},
	"two delta sections": {lines("a-c b-d") + transformer("a", "b", deltas) + transformer("c", "d", deltas),
		1, everyPort[3:]},
	"in a delta section": {transformer("a", "c", deltas) + lines("c-b c-d d-b"), 1, everyPort[3:]},
	"centre taps": {lines("a-c") + `new xfmrcode.x phases=1 windings=3 kvs=[7.2 .12 .12] kvas=[50 50 50]
~ %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4 ppm=0
new transformer.t xfmrcode=x buses=[a.2 b.1.0 b.0.2]
new transformer.u xfmrcode=x buses=[c.2 d.1.0 d.0.2]
new line.tie phases=2 bus1=b.1.2 bus2=d.1.2 rmatrix=[.02|.005 .02] xmatrix=[.01|.004 .01] cmatrix=[0|0 0]`,
		1, []feeders.Phases{a, b, a | b}},
	"phase fed by a tie": {lines("a.1-b.1 a-c c-d d.2-b.2"), 1, []feeders.Phases{a, b, a | b}},
	"regulator in a loop": {regulated("t", "a", "r") + lines("r-b a-c c-d d-b") + bank +
		"\nnew capcontrol.c capacitor=c element=line.d_b3 type=kvar on=100 off=-100 ptratio=60 ctratio=1", 1,
		everyPort},
	"regulator as tie": {regulated("t", "c", "b") + lines("a-c a-b"), 1, everyPort},
	"regulator above":  {regulated("t", "a", "r") + lines("r-b r-c c-b"), 1, everyPort},
	"regulators on own buses": {lines("a.1-c.1 a.2-d.2 a.3-e.3 r-b") +
		regulated("t", "c.1", "r.1") + regulated("u", "d.2", "r.2") + regulated("v", "e.3", "r.3"), 2, everyPort},
}

func TestLoopsHaveTheSensitivitiesOfAC(t *testing.T) {
	for name, mesh := range meshes {
		n := fromScript(t, trunk+mesh.script)
		if open := must(linflow.New(n, n.InitialControls())).OpenLoops(); n.Census.Loops != mesh.loops || open != 0 {
			t.Errorf("%s has %d loops, of which %d are open; want %d and 0", name, n.Census.Loops, open, mesh.loops)
		}
		for _, phases := range mesh.ports {
			t.Run(name+"/"+phases.String(), func(t *testing.T) {
				legs := must(n.Legs(feeders.Port{Bus: "b", Phases: phases}))
				expectSensitivities(t, n, legs)
				if len(n.Feeder.Regulators) > 0 {
					expectControls(t, n, legs, 1e-4)
				}
			})
		}
	}
}

// meshed123 is the IEEE 123 feeder with its two ties closed.
func meshed123() *feeders.Feeder {
	f := ieee123.Feeder()
	for k := range f.Lines {
		f.Lines[k].OpenFrom, f.Lines[k].OpenTo = nil, nil
	}
	return f
}

func TestIEEE123WithItsTiesClosed(t *testing.T) {
	f := withoutShunts(meshed123())
	for k := range f.Transformers {
		for w := range f.Transformers[k].Windings {
			f.Transformers[k].Windings[w].Tap = 1
		}
	}
	n := must(network.Compile(f))
	if open := must(linflow.New(n, n.InitialControls())).OpenLoops(); n.Census.Loops != 2 || open != 0 {
		t.Fatalf("%d loops, of which %d are open", n.Census.Loops, open)
	}
	for _, bus := range []string{"114", "151", "94", "65"} {
		expectControls(t, n, must(n.Legs(feeders.Port{Bus: bus, Phases: a})), 1e-3)
	}
}

// One tap step of 0.625 % drives up to 170 kVA on each phase round the loop. The
// model's error is of the second order in the span of the taps.
func TestTapsDriveAFlowRoundALoop(t *testing.T) {
	const spanPU, mostKVA = 0.0125, 170
	for _, name := range []string{"regulator in a loop", "regulator as tie"} {
		n := fromScript(t, trunk+meshes[name].script)
		controls := []network.Controls{n.InitialControls(), n.InitialControls(), n.InitialControls()}
		controls[1].Taps[0], controls[2].Taps[0] = 1.00625, 0.99375
		loading := network.Loading{Scale: make([]float64, len(controls))}
		problem := acflow.Problem{Network: n, Loading: loading}
		ac := must(acflow.Solve(context.Background(), problem, acflow.Options{Held: controls}))
		for _, own := range controls[:2] {
			linear := must(must(linflow.New(n, own)).Flow(loading, controls, nil))
			for slot := range controls {
				for g := range n.Voltages {
					expect(t, name+": a voltage", linear.VoltagePU[g][slot], ac.VoltagePU[g][slot], spanPU*spanPU)
				}
				for g, gauge := range n.Currents {
					expect(t, name+": kW in "+gauge.Element, linear.FlowP[g][slot], ac.FlowP[g][slot], spanPU*mostKVA)
					expect(t, name+": kvar in "+gauge.Element, linear.FlowQ[g][slot], ac.FlowQ[g][slot], spanPU*mostKVA)
				}
			}
		}
		if tie := ac.FlowQ[len(n.Currents)-1]; math.Abs(tie[1]) < 40 {
			t.Errorf("%s: only %g kvar circulate", name, tie[1])
		}
	}
}

// Six ties leave bus b, and four fit. Those that would carry least stay open.
func TestTheWeakestOfTooManyLoopsStayOpen(t *testing.T) {
	script := lines("a-b")
	lengths := []float64{9, 1, 2, 30, 1.5, 0.5}
	for k, length := range lengths {
		script += fmt.Sprintf("new line.out%d bus1=a bus2=c%[1]d linecode=mv\n", k)
		script += fmt.Sprintf("new line.tie%d bus1=c%[1]d bus2=b linecode=mv length=%g\n", k, length)
	}
	n := fromScript(t, trunk+script)
	m := must(linflow.New(n, n.InitialControls()))
	draw := acflow.Draw{Legs: must(n.Legs(feeders.Port{Bus: "b", Phases: a})), KW: []float64{100}}
	r := must(m.Flow(network.Loading{Scale: []float64{0}}, nil, []acflow.Draw{draw}))
	var idle []string
	for g, gauge := range n.Currents {
		if gauge.Bus < 0 && gauge.Phase == "a" && r.FlowP[g][0] == 0 {
			idle = append(idle, gauge.Element)
		}
	}
	if m.OpenLoops() != 2 || !slices.Equal(idle, []string{"line.tie0", "line.tie3"}) {
		t.Errorf("%d loops are open, and %v carry nothing", m.OpenLoops(), idle)
	}
}

func TestATieBetweenTwoPhasesStaysOpen(t *testing.T) {
	n := fromScript(t, trunk+lines("a-b a-c c.1-b.2"))
	if open := must(linflow.New(n, n.InitialControls())).OpenLoops(); open != 1 {
		t.Errorf("%d loops are open, want 1", open)
	}
}

// The model is expanded about the open tree, so a tap 2.5 % up may cost that share
// of both the current that a draw takes and the voltage that it drops.
func TestDropsWithAFlowRoundTheLoop(t *testing.T) {
	const tapPU = 0.025
	for _, name := range []string{"regulator in a loop", "regulator as tie", "regulators on own buses"} {
		n := fromScript(t, trunk+meshes[name].script+"\nedit transformer.t taps=[1 1.025]")
		legs := must(n.Legs(feeders.Port{Bus: "b", Phases: a}))
		ac, linear := nudgeAC(t, n, legs), must(linflow.Flow(n, fiveSlots, nil, []acflow.Draw{nudge(legs)}))
		var steepest, worst float64
		for g, row := range ac.VoltagePU {
			steepest = max(steepest, cmplx.Abs(slopes(row)))
			worst = max(worst, cmplx.Abs(slopes(linear.VoltagePU[g])-slopes(row)))
		}
		expect(t, name+": the worst slope's error", worst/steepest, 0, 2*tapPU)
	}
}
