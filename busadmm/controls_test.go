package busadmm

import (
	"math"
	"testing"

	"gridplan/feeders"
)

// regulated is threeBuses with an almost ideal regulator after the middle, and a limit of 0.8 pu at
// the end. With the tap raised by τ, v² is 1 − 0.002·kW + 2τ at the regulator and 1 − 0.004·kW + 2τ
// at the end. The regulator senses 100 V when idle, and 50 V more for each unit of v².
func regulated() Problem {
	at := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	winding := func(bus string) feeders.Winding {
		return feeders.Winding{
			Terminal: feeders.Terminal{Bus: bus, Nodes: []int{1, 0}},
			KV:       1, KVA: 1e5, Tap: 1, MinTap: 0.9, MaxTap: 1.1, TapSteps: 32,
		}
	}
	p := problemOn(&feeders.Feeder{
		Source: feeders.Source{Terminal: at("supply"), KV: 1, PU: 1},
		Lines: []feeders.Line{
			{Name: "first", From: at("supply"), To: at("middle"), ZOhm: []complex128{1}},
			{Name: "second", From: at("raised"), To: at("end"), ZOhm: []complex128{1}},
		},
		Transformers: []feeders.Transformer{{
			Name: "regulator", Phases: 1, XPercent: []float64{0.01},
			Windings: []feeders.Winding{winding("middle"), winding("raised")},
		}},
		Regulators: []feeders.Regulator{{
			Name: "control", Transformer: "regulator", Winding: 1, TapWinding: 1,
			SetVolts: 100, BandVolts: 0.1, PTRatio: 10, CTPrimaryAmps: 100, MaxTapChange: 16,
		}},
	}, []float64{20, 50}, []feeders.Port{{Bus: "middle", Phases: feeders.A}, {Bus: "end", Phases: feeders.A}})
	p.Vehicles = threeBuses().Vehicles
	p.Controls = &Controls{Settings: [][]float64{{1, 1}}, Sensed: [][]float64{{100, 100}}}
	for gauge := range p.Idle.VoltagePU {
		p.Limits = append(p.Limits, voltageBand(gauge, 0.8, 1.2))
	}
	return p
}

func TestSteer(t *testing.T) {
	open := math.Inf(1)
	upTo := func(low, high float64) []Range {
		return []Range{{Lows: []float64{low, low}, Highs: []float64{high, open}}}
	}
	taps := func(high float64) []Range { return []Range{{Lows: []float64{1, 1}, Highs: []float64{high, high}}} }
	for _, exchange := range exchanges {
		s := solverOf(t, regulated(), Options{Exchange: exchange})
		near(t, "the rate with the tap idle", 0.1, finish(t, s, Solved).VehicleKW[0], 90, 10)
		for _, c := range []struct {
			name             string
			settings, sensed []Range
			cheapKW          float64
		}{
			{"the tap's range", taps(1.01), upTo(-open, open), 95},
			// v² is at most 0.825 at the regulator, and 0.825 − 0.002·92.5 = 0.8².
			{"the sensed voltage's top", taps(1.1), upTo(-open, 91.25), 92.5},
			{"that top opened again", taps(1.015), upTo(-open, open), 97.5},
			// v² is at least 0.86 at the regulator, and 1.02 − 0.002·80 = 0.86.
			{"the sensed voltage's floor", taps(1.01), upTo(93, open), 80},
		} {
			s.Steer(c.settings, c.sensed)
			r := finish(t, s, Solved)
			near(t, "the rate under "+c.name, 0.1, r.VehicleKW[0], c.cheapKW, 100-c.cheapKW)
			for _, b := range r.Binding {
				if b.Limit >= len(s.problem.Limits) {
					t.Errorf("under %s, a sensor is named as binding", c.name)
				}
			}
		}
	}
}

// Measured with the tap at 1.01 and no charging, the regulator senses 2 V more than the model's 101.
// So its floor of 95 V is the model's 93.
func TestCorrectAtMeasuredControls(t *testing.T) {
	p := regulated()
	s := solverOf(t, p, Options{})
	state := *stateWith(p, nil)
	raised := []float64{math.Sqrt(1.02), math.Sqrt(1.02)}
	state.VoltagePU = [][]float64{state.VoltagePU[0], state.VoltagePU[1], raised, raised}
	measured := &Controls{Settings: [][]float64{{1.01, 1.01}}, Sensed: [][]float64{{103, 103}}}
	if s.Correct(state, nil) == nil || s.CorrectAt(Schedule{}, state, nil, nil) == nil {
		t.Error("a state without its controls was accepted")
	}
	if err := s.CorrectAt(Schedule{}, state, measured, nil); err != nil {
		t.Fatal(err)
	}
	open := math.Inf(1)
	s.Steer([]Range{{Lows: []float64{1, 1}, Highs: []float64{1.01, 1.01}}},
		[]Range{{Lows: []float64{95, 95}, Highs: []float64{open, open}}})
	near(t, "the rate", 0.1, finish(t, s, Solved).VehicleKW[0], 80, 20)
}
