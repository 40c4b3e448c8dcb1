package linflow_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee123"
	"gridplan/ieee13"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
	"gridplan/linflow"
)

const (
	threePhase = "new transformer.t buses=[a r] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 taps=[1 1.05] ppm=0\n"
	relay      = "new regcontrol.t transformer=t winding=2 vreg=122 ptratio=60 "
	outgoing   = "\nnew line.out bus1=r bus2=b linecode=mv length=2\n"
	bank       = "new capacitor.c bus1=b kv=12.47 numsteps=2 kvar=[.3 .6] states=[0 0] "
	switcher   = "\nnew capcontrol.c capacitor=c element=line.out ptratio=60 ctratio=1 "
)

// Each circuit follows the trunk and has a bus b.
var controlled = map[string]string{
	"plain":       threePhase + relay + outgoing,
	"compensator": threePhase + relay + "r=3 x=7 ctprim=200 ptphase=2" + outgoing,
	"remote bus":  threePhase + relay + "bus=b.3" + outgoing,
	"tap on the primary": "new transformer.t buses=[a r] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 " +
		"taps=[.95 1] ppm=0\n" +
		relay + "tapwinding=1 r=2 x=1 ctprim=100" + outgoing,
	"watching the primary": threePhase +
		"new regcontrol.t transformer=t winding=1 tapwinding=2 vreg=122 ptratio=60 r=2 x=5 ctprim=100" + outgoing,
	"delta": "new transformer.t buses=[a r] conns=[delta delta] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 ppm=0\n" +
		relay + "r=3 x=7 ctprim=200" + outgoing,
	"open delta": `new transformer.d buses=[a d] conns=[delta delta] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 ppm=0
new transformer.t phases=1 buses=[d.1.2 r.1.2] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 taps=[1 1.05] ppm=0
new transformer.u phases=1 buses=[d.3.2 r.3.2] kvs=[12.47 12.47] kvas=[2000 2000] xhl=1 ppm=0
new line.jumper phases=1 bus1=d.2 bus2=r.2 r1=.001 r0=.001 x1=0 x0=0 c1=0 c0=0
new regcontrol.u transformer=u winding=2 vreg=122 ptratio=100 r=1.5 x=3 ctprim=350
` + relay + "r=1.5 x=3 ctprim=350" + outgoing,
	"two secondaries": `new transformer.t windings=3 buses=[a r q] kvs=[12.47 12.47 4.16] kvas=[2000 2000 2000] ppm=0
~ %rs=[0 .5 .5] xhl=1 xht=2 xlt=3
` + relay + "tapwinding=1" + outgoing,
	"capacitor by voltage": threePhase + outgoing + bank + switcher +
		"terminal=2 type=voltage on=118 off=125 ptphase=2",
	"delta capacitor":     threePhase + outgoing + bank + "conn=delta" + switcher + "type=voltage on=118 off=125",
	"capacitor by kvar":   threePhase + outgoing + bank + switcher + "type=kvar on=100 off=-100",
	"kvar at the far end": threePhase + outgoing + bank + switcher + "terminal=2 type=kvar on=100 off=-100",
}

func open(m *linflow.Model) *tree.Network { return tree.Sealed(*m).Open() }

// respond gives each probe's reading for a draw of 1 at a port.
func respond(buses tree.Tree, port tree.Probe, probes []tree.Probe) []float64 {
	one, b := vec.NewPool(1).Row(), vec.NewBuilder(1, 1)
	one[0] = 1
	state := buses.Forward(b, []tree.Probe{port}, []vec.Value{b.Input(one)})
	rows := make([][]float64, len(probes))
	for i, probe := range probes {
		rows[i] = []float64{0}
		if probe.Weights != nil {
			rows[i] = b.Keep(state.Read(b, probe))
		}
	}
	b.Compile().RunAll(0)
	readings := make([]float64, len(probes))
	for i, row := range rows {
		readings[i] = row[0]
	}
	return readings
}

// acReadings gives the squared voltages in AC, then what each control reads,
// worked out from the phasors and the gauged flows.
func acReadings(t *testing.T, n *network.Network, controls network.Controls,
	draws ...acflow.Draw) (readings []float64) {
	t.Helper()
	problem := acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{0}}, Draws: draws}
	r := must(acflow.Solve(context.Background(), problem,
		acflow.Options{Held: []network.Controls{controls}, TolerancePU: 1e-12}))
	if r.Status != acflow.Solved {
		t.Fatal(r.Status)
	}
	for _, row := range r.VoltagePU {
		readings = append(readings, row[0]*row[0])
	}
	model, ac := n.Model(), phasors{n, r}
	for k, regulator := range n.Feeder.Regulators {
		sensor := model.Regulators[k]
		volts := ac.sum(sensor.Volts[regulator.Phase]) / complex(regulator.PTRatio, 0)
		if regulator.CompensatorVolts != 0 {
			volts += regulator.CompensatorVolts * ac.amps(sensor.Amps[regulator.Phase]) /
				complex(regulator.CTPrimaryAmps, 0)
		}
		readings = append(readings, cmplx.Abs(volts))
	}
	for k, c := range n.Feeder.CapacitorControls {
		sensor, value := model.Switchers[k], 0.0
		if c.Kind == feeders.ByVoltage {
			value = cmplx.Abs(ac.sum(sensor.Volts[c.PTPhase])) / c.PTRatio
		}
		for phase := 0; c.Kind == feeders.ByKVAR && phase < len(sensor.Amps); phase++ {
			value += imag(ac.sum(sensor.Local[phase])*cmplx.Conj(ac.amps(sensor.Amps[phase]))) / 1000
		}
		readings = append(readings, value)
	}
	return readings
}

// expectControls compares with AC the slopes of the voltages and the sensors, in
// each knob and in the kW and kvar at legs, to a share of the steepest of each kind.
func expectControls(t *testing.T, n *network.Network, legs []network.Leg, share float64) {
	t.Helper()
	start := n.InitialControls()
	linear := open(must(linflow.New(n, start)))
	probes := slices.Concat(linear.Voltages, linear.Sensors)
	compare := func(what string, port tree.Probe, above, below []float64, span float64) {
		t.Helper()
		got, want := respond(linear.Tree, port, probes), make([]float64, len(probes))
		var steepest [2]float64
		kind := func(i int) int { return min(1, i/len(linear.Voltages)) }
		for i := range want {
			want[i] = (above[i] - below[i]) / span
			steepest[kind(i)] = max(steepest[kind(i)], math.Abs(want[i]))
		}
		if steepest[0] == 0 {
			t.Fatalf("%s moves no voltage", what)
		}
		// A sensor that nothing moves is compared as a voltage on a base of 120 V.
		steepest[1] = max(steepest[1], 60*steepest[0])
		for i := range want {
			expect(t, fmt.Sprintf("probe %d of %d per %s", i, len(probes), what), got[i], want[i],
				share*steepest[kind(i)])
		}
	}
	for part, name := range []string{"kW", "kvar"} {
		draw := func(x float64) []float64 {
			power := [2][]float64{{0}, {0}}
			power[part][0] = x
			return acReadings(t, n, start, acflow.Draw{Legs: legs, KW: power[0], KVAR: power[1]})
		}
		compare(name, linear.Port(legs)[part], draw(1), draw(-1), 2)
	}
	knob := 0
	for ; knob < len(start.Taps); knob++ {
		const nudge = 1e-5
		above, below := start.Clone(), start.Clone()
		above.Taps[knob] += nudge
		below.Taps[knob] -= nudge
		compare(fmt.Sprint("tap ", knob), linear.Knobs[knob], acReadings(t, n, above), acReadings(t, n, below), 2*nudge)
	}
	for k, steps := range start.Steps {
		for step := range steps {
			closed := start.Clone()
			closed.Steps[k][step] = true
			if port := linear.Knobs[knob]; port.Weights != nil {
				// The knob draws its kvar at nominal voltage, and the capacitor at its own.
				at := slices.IndexFunc(n.Voltages, func(g network.VoltageGauge) bool { return g.Bus == port.Bus })
				before := acReadings(t, n, start)
				compare(fmt.Sprint("step ", step), port, acReadings(t, n, closed), before, before[at])
			}
			knob++
		}
	}
}

func TestKnobsAndSensorsAreThoseOfAC(t *testing.T) {
	for name, script := range controlled {
		t.Run(name, func(t *testing.T) {
			n := fromScript(t, trunk+script)
			expectControls(t, n, must(n.Legs(feeders.Port{Bus: "b", Phases: a | b})), 1e-4)
		})
	}
}

// withoutShunts leaves a feeder in which no current flows at no load.
func withoutShunts(f *feeders.Feeder) *feeders.Feeder {
	f.Capacitors = nil
	for k := range f.Lines {
		f.Lines[k].CNanofarad = nil
	}
	return f
}

func TestRegulatorsOfTheIEEEFeeders(t *testing.T) {
	for bus, f := range map[string]*feeders.Feeder{"675": ieee13.Feeder(), "83": ieee123.Feeder()} {
		n := must(network.Compile(withoutShunts(f)))
		if len(f.Regulators) < 3 {
			t.Fatalf("%s has %d regulators", f.Name, len(f.Regulators))
		}
		expectControls(t, n, must(n.Legs(feeders.Port{Bus: bus, Phases: a})), 1e-3)
	}
}

func TestOnlyActingControlsAreInTheModel(t *testing.T) {
	const twin = "\nnew regcontrol.twin transformer=t winding=2 vreg=120 ptratio=60"
	for name, c := range map[string]struct{ script, knobs, sensors string }{
		"no controls":  {threePhase + outgoing + bank, "", ""},
		"controls off": {threePhase + relay + outgoing + "set controlmode=off", "", ""},
		"fixed bank":   {threePhase + relay + outgoing + bank, "x--", "x"},
		"shared tap":   {threePhase + relay + twin + outgoing, "x-", "xx"},
		"first idle":   {threePhase + relay + "maxtapchange=0" + twin + outgoing, "x-", "-x"},
		"by time": {threePhase + relay + "maxtapchange=0" + outgoing + bank + switcher + "type=time on=8 off=20",
			"-xx", "--"},
	} {
		n := fromScript(t, trunk+c.script)
		linear := open(must(linflow.New(n, n.InitialControls())))
		pattern := func(probes []tree.Probe) (marks string) {
			for _, probe := range probes {
				marks += map[bool]string{true: "-", false: "x"}[probe.Weights == nil]
			}
			return marks
		}
		if knobs, sensors := pattern(linear.Knobs), pattern(linear.Sensors); knobs != c.knobs || sensors != c.sensors {
			t.Errorf("%s: knobs %q and sensors %q, want %q and %q", name, knobs, sensors, c.knobs, c.sensors)
		}
	}
}

func TestMetersAndNarrowKeepEveryProbe(t *testing.T) {
	scripts := maps.Clone(controlled)
	for name, mesh := range meshes {
		scripts[name] = mesh.script
	}
	probes := func(m *tree.Network) []tree.Probe {
		all := slices.Concat(m.Voltages, m.Sensors, m.Substation[:])
		for _, pair := range m.Flows {
			all = append(all, pair[:]...)
		}
		return all
	}
	for name, script := range scripts {
		n := fromScript(t, trunk+script)
		whole := open(must(linflow.New(n, n.InitialControls())))
		legs := must(n.Legs(feeders.Port{Bus: "b", Phases: a | b}))
		ports := func(m *tree.Network) []tree.Probe { return append(slices.Clone(m.Knobs), m.Port(legs)[0]) }
		metered := whole.WithMeters([][]int{{0, len(n.Buses) - 1}}).Network
		narrow, _ := metered.Narrow(ports(metered))
		for k, port := range ports(whole) {
			want := respond(whole.Tree, port, probes(whole))
			for i, got := range respond(narrow.Tree, ports(narrow)[k], probes(narrow)) {
				expect(t, fmt.Sprintf("%s: probe %d for port %d", name, i, k), got, want[i],
					1e-12*max(1, math.Abs(want[i])))
			}
		}
	}
}
