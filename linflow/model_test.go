package linflow_test

import (
	"context"
	"math"
	"math/cmplx"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/linflow"
)

// trunk has no shunts, so that no current flows until something draws it.
const trunk = `new circuit.test basekv=12.47 angle=10 bus1=s r1=.2 x1=.7 r0=.4 x0=1.3
new linecode.mv nphases=3 rmatrix=[.46|.16 .47|.15 .17 .45] xmatrix=[1.1|.5 1|.4 .45 1.2] cmatrix=[0|0 0|0 0 0]
new line.trunk bus1=s bus2=a linecode=mv length=4
`

const regulator = `new transformer.t buses=[a r] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 taps=[1 1.075] ppm=0
new regcontrol.t transformer=t winding=2 vreg=122 ptratio=60
new line.out bus1=r bus2=b linecode=mv length=2`

const secondary = ` kvs=[12.47 .48] kvas=[300 300] xhl=5 ppm=0
new line.out bus1=r bus2=b linecode=mv length=.03`

const a, b, c = feeders.A, feeders.B, feeders.C

var everyPort = []feeders.Phases{a, b, c, a | b, b | c, a | c, a | b | c}

// Each circuit follows the trunk and ends at bus b, which has these ports.
var circuits = map[string]struct {
	script string
	ports  []feeders.Phases
}{
	"rolled line": {"new line.out bus1=a.1.2.3 bus2=b.2.3.1 linecode=mv", everyPort},
	"regulator":   {regulator, everyPort},
	"wye-wye":     {"new transformer.t buses=[a r] taps=[.975 1]" + secondary, everyPort},
	"delta-wye":   {"new transformer.t buses=[a r] conns=[delta wye]" + secondary, everyPort},
	"delta-delta": {"new transformer.t buses=[a r] conns=[delta delta]" + secondary, everyPort[3:]},
	"centre tap": {`new transformer.t phases=1 windings=3 buses=[a.2 r.1.0 r.0.2] kvs=[7.2 .12 .12] kvas=[50 50 50]
~ %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4 ppm=0
new line.out phases=2 bus1=r.1.2 bus2=b.1.2 rmatrix=[.02|.005 .02] xmatrix=[.01|.004 .01] cmatrix=[0|0 0]`,
		[]feeders.Phases{a, b, a | b}},
}

func eachPort(t *testing.T, check func(t *testing.T, n *network.Network, legs []network.Leg)) {
	for name, circuit := range circuits {
		n := fromScript(t, trunk+circuit.script)
		for _, phases := range circuit.ports {
			t.Run(name+"/"+phases.String(), func(t *testing.T) {
				check(t, n, must(n.Legs(feeders.Port{Bus: "b", Phases: phases})))
			})
		}
	}
}

// step is the size of a central difference, in kW or kvar.
const step = 0.02

var fiveSlots = network.Loading{Scale: make([]float64, 5)}

// nudge draws ±step kW, then ±step kvar, then nothing.
func nudge(legs []network.Leg) acflow.Draw {
	return acflow.Draw{Legs: legs, KW: []float64{step, -step, 0, 0, 0}, KVAR: []float64{0, 0, step, -step, 0}}
}

// slopes gives a nudged row's change per kW and per kvar, as one number.
func slopes(row []float64) complex128 {
	return complex((row[0]-row[1])/(2*step), (row[2]-row[3])/(2*step))
}

func nudgeAC(t *testing.T, n *network.Network, legs []network.Leg) *acflow.Result {
	t.Helper()
	held := make([]network.Controls, len(fiveSlots.Scale))
	for slot := range held {
		held[slot] = n.InitialControls()
	}
	problem := acflow.Problem{Network: n, Loading: fiveSlots, Draws: []acflow.Draw{nudge(legs)}}
	r := must(acflow.Solve(context.Background(), problem, acflow.Options{Held: held, TolerancePU: 1e-12}))
	if r.Status != acflow.Solved {
		t.Fatal(r.Status)
	}
	return r
}

func expectSlopes(t *testing.T, what string, got, want complex128, scale float64) {
	t.Helper()
	expect(t, what+" per kW", real(got), real(want), 1e-5*scale)
	expect(t, what+" per kvar", imag(got), imag(want), 1e-5*scale)
}

func TestSensitivitiesAreThoseOfAC(t *testing.T) { eachPort(t, expectSensitivities) }

func expectSensitivities(t *testing.T, n *network.Network, legs []network.Leg) {
	ac, linear := nudgeAC(t, n, legs), must(linflow.Flow(n, fiveSlots, nil, []acflow.Draw{nudge(legs)}))
	var steepest float64
	for _, row := range ac.VoltagePU {
		steepest = math.Max(steepest, cmplx.Abs(slopes(row)))
	}
	if steepest < 1e-5 {
		t.Fatalf("the draw moves no voltage by more than %g pu per kW", steepest)
	}
	for g, gauge := range n.Voltages {
		name := n.Buses[gauge.Bus].Name + "." + gauge.Phase
		expect(t, name+" at no load", linear.VoltagePU[g][4], ac.VoltagePU[g][4], 1e-6)
		expectSlopes(t, name, slopes(linear.VoltagePU[g]), slopes(ac.VoltagePU[g]), steepest)
	}
	noLoad := must(n.Ladder(n.InitialControls())).GaugeVolts
	for g, gauge := range n.Currents {
		// AC reports current times nominal voltage, and the model power.
		name, toPower := gauge.Element+"."+gauge.Phase, complex(cmplx.Abs(noLoad[g])/gauge.NominalVolts, 0)
		expectSlopes(t, name+" P", slopes(linear.FlowP[g]), toPower*slopes(ac.FlowP[g]), 1)
		expectSlopes(t, name+" Q", slopes(linear.FlowQ[g]), toPower*slopes(ac.FlowQ[g]), 1)
	}
	expectSlopes(t, "source P", slopes(linear.SourceKW), slopes(ac.SourceKW), 1)
	expectSlopes(t, "source Q", slopes(linear.SourceKVAR), slopes(ac.SourceKVAR), 1)
}
