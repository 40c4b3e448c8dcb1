package control

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gridplan/feeders"
)

// testFeeder has two regulators on one tap changer, a capacitor of two steps with a control, and a fixed one.
// On the regulators' PT a step of the tap is 0.75 V.
func testFeeder() *feeders.Feeder {
	r := feeders.Regulator{
		Transformer: "reg", Winding: 1, TapWinding: 1, SetVolts: 120, BandVolts: 2, PTRatio: 60, CTPrimaryAmps: 100,
		MaxTapChange: 16, DelaySeconds: 15,
	}
	return &feeders.Feeder{
		Transformers: []feeders.Transformer{
			{Name: "reg", Windings: []feeders.Winding{{Tap: 1}, {Tap: 1, MinTap: 0.9, MaxTap: 1.1, TapSteps: 32}}},
		},
		Regulators: []feeders.Regulator{r, r},
		Capacitors: []feeders.Capacitor{
			{Name: "switched", StepKVAR: []float64{300, 300}, StepOn: []bool{true, false}},
			{Name: "fixed", StepKVAR: []float64{50}, StepOn: []bool{true}},
		},
		CapacitorControls: []feeders.CapacitorControl{{
			Kind: feeders.ByVoltage, On: 118, Off: 124, PTRatio: 60, CTRatio: 1,
			OnDelaySeconds: 10, OffDelaySeconds: 10, DeadTimeSeconds: 300,
		}},
	}
}

func controlsOf(f *feeders.Feeder) []Control {
	regulators := Regulators(f, []Sensor{{WindingVolts: 7200}, {WindingVolts: 7200}})
	return append(regulators, CapacitorControls(f, []Sensor{{}})...)
}

func values(volts ...float64) (readings []Reading) {
	for _, v := range volts {
		readings = append(readings, Reading{Value: v, Volts: v, valueSize: v})
	}
	return readings
}

func TestOrderOfActions(t *testing.T) {
	f := testFeeder()
	controls := controlsOf(f)
	var l Loop
	l.Begin(Initial(f).AppendPositions(nil), 0)
	for _, step := range []struct {
		why      string
		readings []Reading
		want     []float64
		outcome  Outcome
	}{
		{"the capacitor's 10 s come before the regulator's 15", values(114, 120, 117), []float64{1, 1, 1, 1, 1}, Moved},
		{"6 V is 8 steps, of which it takes 5", values(114, 120, 117), []float64{1.03125, 1.03125, 1, 1, 1}, Moved},
		{"the last step opens first", values(120, 120, 125), []float64{1.03125, 1.03125, 1, 0, 1}, Moved},
		{"the dead time puts the capacitor last", values(120, 121.5, 117), []float64{1.025, 1.025, 1, 0, 1}, Moved},
		{"the edge of a band is within it", values(119, 121, 118), []float64{1.025, 1.025, 1, 0, 1}, AtRest},
	} {
		if got := l.Step(controls, step.readings); got != step.outcome || !slices.Equal(l.Positions, step.want) {
			t.Fatalf("%s: got outcome %d at %v, want %d at %v", step.why, got, l.Positions, step.outcome, step.want)
		}
	}
}

// A mover is a kind of control with a continuous position, which it sets to what it reads.
type mover struct{ Control }

func (mover) decide(l *Loop, seen Reading) {
	if math.Abs(seen.Value-l.Positions[0]) > 1e-3 {
		l.push(0, move{to: seen.Value})
	}
}

func TestHunting(t *testing.T) {
	for name, test := range map[string]struct {
		next    func(x float64) float64
		outcome Outcome
		actions int
	}{
		"halving the way to 1": {func(x float64) float64 { return (x + 1) / 2 }, AtRest, 9},
		"a cycle of two":       {func(x float64) float64 { return 1 - x }, Hunting, 2 + 2},
		"a cycle of five":      {func(x float64) float64 { return math.Mod(x+1, 5) }, Hunting, 8 + 5},
		"no end":               {func(x float64) float64 { return x + 1 }, Hunting, 1000},
	} {
		var l Loop
		l.Begin([]float64{0}, 0)
		outcome := Moved
		for outcome == Moved {
			outcome = l.Step([]Control{mover{}}, values(test.next(l.Positions[0])))
		}
		if outcome != test.outcome || l.actions != test.actions {
			t.Errorf("%s: outcome %d after %d actions, want %d after %d",
				name, outcome, l.actions, test.outcome, test.actions)
		}
	}
}

// An error of 1e-4 pu is 0.012 V.
func TestAgreesAwayFromAThreshold(t *testing.T) {
	controls := controlsOf(testFeeder())
	oneStep, full := []float64{1, 1, 1, 0, 1}, []float64{1, 1, 1, 1, 1}
	for _, test := range []struct {
		control   int
		positions []float64
		volts     float64
		want      bool
	}{
		{0, oneStep, 119.02, true}, {0, oneStep, 119.01, false}, {0, oneStep, 118.98, true},
		{2, oneStep, 118.01, false}, {2, full, 118.01, true}, {2, full, 123.99, false}, {2, full, 123.98, true},
	} {
		low, high := values(test.volts)[0].Bounds(1e-4)
		if got := controls[test.control].Agrees(test.positions, 0, low, high); got != test.want {
			t.Errorf("%+v: got %v", test, got)
		}
	}
}

func TestALoopAllocatesNothingOnceWarm(t *testing.T) {
	f := testFeeder()
	f.Regulators[0].CompensatorVolts = 3
	controls, start := controlsOf(f), Initial(f).AppendPositions(nil)
	measured := &Phasors{Volts: []complex128{7500}, Amps: []complex128{-100}, Local: []complex128{7500}}
	readings := make([]Reading, len(controls))
	var l Loop
	allocations := testing.AllocsPerRun(10, func() {
		l.Begin(start, 0)
		for k, c := range controls {
			readings[k] = c.Read(measured)
		}
		l.Step(controls, readings)
	})
	// 7,500 V is 125 V on the PT, and the CT's rated current drops 3 V in the compensator.
	if allocations != 0 || math.Abs(readings[0].Value-122) > 1e-12 {
		t.Errorf("%v allocations, and a reading of %v V", allocations, readings[0].Value)
	}
}

func TestDevices(t *testing.T) {
	type listed struct {
		element  string
		switched bool
		position []float64
	}
	positions := State{Taps: []float64{1.05, 0.95}, Steps: [][]bool{{false, true}, {true}}}.AppendPositions(nil)
	var got []listed
	for _, d := range Devices(testFeeder()) {
		got = append(got, listed{d.Element(), d.Switched, d.Position(positions)})
	}
	want := []listed{
		{"transformer.reg", false, []float64{1.05}}, {"transformer.reg", false, []float64{0.95}},
		{"capacitor.switched", true, []float64{0, 1}}, {"capacitor.fixed", true, []float64{1}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStates(t *testing.T) {
	f := testFeeder()
	states := make([]State, 2)
	FromPositions(f, [][]float64{{1, 1, 1, 0, 1}, {1.025, 1.025, 0, 1, 1}}, func(k int) *State { return &states[k] })
	moved := State{Taps: []float64{1.025, 1.025}, Steps: [][]bool{{false, true}, {true}}}
	if want := []State{Initial(f), moved}; !reflect.DeepEqual(states, want) {
		t.Fatalf("got %v, want %v", states, want)
	}
	counts := Operations(f, 2, func(k int) State { return states[k] })
	if counts[TapChanger] != 4 || counts[CapacitorBank] != 2 {
		t.Errorf("the operations are %v, want 4 of the shared tap and 2 of capacitors", counts)
	}

	// The second regulator, as if it had no supply, has not followed the first.
	State{Taps: []float64{1.025, 1}, Steps: moved.Steps}.Store(f)
	if got := Initial(f); !reflect.DeepEqual(got, moved) {
		t.Errorf("the feeder now starts at %v, want %v", got, moved)
	}

	for name, spoil := range map[string]func(s *State){
		"a tap of 0":     func(s *State) { s.Taps[1] = 0 },
		"a tap of NaN":   func(s *State) { s.Taps[0] = math.NaN() },
		"a missing tap":  func(s *State) { s.Taps = s.Taps[:1] },
		"a missing step": func(s *State) { s.Steps[0] = s.Steps[0][:1] },
		"a missing bank": func(s *State) { s.Steps = s.Steps[:1] },
	} {
		s := moved.Clone()
		if !s.Equal(moved) || s.Check(f) != nil {
			t.Fatalf("%s: the clone %v is not sound", name, s)
		}
		spoil(&s)
		if s.Equal(moved) || s.Check(f) == nil {
			t.Errorf("%s goes unnoticed", name)
		}
	}
}
