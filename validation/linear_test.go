package validation

import (
	"math"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee123"
	"gridplan/ieee13"
	"gridplan/study"
)

// On oneLine, 90 kW gives 0.9 pu and 100 A in AC. The linear model has
// V² = 1 − 2·0.09, and takes the current at nominal voltage, 90 A.
func TestLinearErrorByHand(t *testing.T) {
	s := oneLine(t, 1, func(s *study.Study) { s.Feeder.Loads = houseLoad(90) })
	errs, err := LinearError(t.Context(), s.Network, []float64{1}, 1)
	if err != nil {
		t.Fatal(err)
	}
	e := errs[0]
	near(t, "lowest voltage", e.VMinPU, 0.9, 1e-6)
	near(t, "voltage error", e.VoltagePU, math.Sqrt(0.82)-0.9, 1e-6)
	near(t, "relative voltage error", e.VoltagePercent, 100*(math.Sqrt(0.82)/0.9-1), 1e-4)
	near(t, "flow error at the far end", e.FlowPercent, 0, 1e-4)
	near(t, "loading error", e.LoadingPercent, 10, 1e-4)
	if e.Status != acflow.Solved || e.VoltageAt != (Place{"bus.end", "a", 0}) {
		t.Errorf("got %+v", e)
	}
}

// Two paths of 2 Ω in all, one of them through a tie, are oneLine again. Each
// carries half, so the errors in voltage and loading are the same.
func TestLinearErrorOnALoop(t *testing.T) {
	s := oneLine(t, 1, func(s *study.Study) {
		f := s.Feeder
		f.Loads = houseLoad(90)
		out, back := f.Lines[0], f.Lines[0]
		out.Name, out.To.Bus, back.Name, back.From.Bus = "out", "side", "back", "side"
		f.Lines[0].ZOhm = []complex128{2, 0, 0, 0, 2, 0, 0, 0, 2}
		f.Lines = append(f.Lines, out, back)
	})
	errs, err := LinearError(t.Context(), s.Network, []float64{1}, 1)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "voltage error", errs[0].VoltagePU, math.Sqrt(0.82)-0.9, 1e-6)
	near(t, "loading error", errs[0].LoadingPercent, 10, 1e-4)
	// The side is at 0.95 pu, so 47.5 kW reach it in AC and 45 in the model.
	near(t, "flow error", errs[0].FlowPercent, 100*(1-45/47.5), 1e-4)
}

// With a 30 kvar capacitor at constant power beside a 90 kW impedance, V solves
// V⁴ − (1 − 2·0.09)·V² + 0.09² + 0.03² = 0.
func TestAtConstantPower(t *testing.T) {
	s := oneLine(t, 1, func(s *study.Study) {
		f := s.Feeder
		f.Loads = houseLoad(90)
		f.Loads[0].Model = feeders.ConstantImpedance
		f.Capacitors = []feeders.Capacitor{{Name: "c", Terminal: f.Loads[0].Terminal, Phases: 1, KV: 1,
			StepKVAR: []float64{30, 50}, StepOn: []bool{true, false}}}
		s.Feeder = AtConstantPower(f)
		if f.Loads[0].Model != feeders.ConstantImpedance || len(f.Capacitors) != 1 {
			t.Error("the original was changed")
		}
	})
	r := replay(t, s, 0)
	near(t, "voltage", r.VMinPU, math.Sqrt((0.82+math.Sqrt(0.82*0.82-4*0.009))/2), 1e-6)
	near(t, "source kvar", r.Flow.SourceKVAR[0], -30, 1e-3)
}

// The paper's bounds, 0.004 pu and 3 %, hold on both feeders at light load.
func TestLinearErrorOnTheBuiltInFeeders(t *testing.T) {
	for _, f := range []*feeders.Feeder{ieee13.Feeder(), ieee123.Feeder()} {
		n, err := network.Compile(AtConstantPower(f))
		if err != nil {
			t.Fatal(err)
		}
		errs, err := LinearError(t.Context(), n, PaperScales(), 1)
		if err != nil {
			t.Fatal(err)
		}
		for i, e := range errs {
			if e.LoadScale <= 0.5 && (e.VoltagePU > 0.004 || e.FlowPercent > 3) ||
				i > 0 && e.VoltagePU <= errs[i-1].VoltagePU {
				t.Errorf("%s is past the bounds, or no worse than at a lighter load: %+v", f.Name, e)
			}
		}
	}
}
