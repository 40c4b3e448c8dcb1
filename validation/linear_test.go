package validation

import (
	"math"
	"testing"

	"gridplan/acflow"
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
