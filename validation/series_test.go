package validation

import (
	"errors"
	"math"
	"testing"
	"time"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee13"
)

// swinging is the IEEE 13 feeder with a load that jumps in every step, so that
// taps move between any two parts of a series.
func swinging(t *testing.T) *network.Network {
	f := ieee13.Feeder()
	shape := feeders.Shape{Name: "swing", IntervalHours: 1}
	for k := range 1100 {
		shape.P = append(shape.P, 0.3+0.6*float64(k%2)+0.1*math.Sin(float64(k)/300))
	}
	f.Shapes = []feeders.Shape{shape}
	for i := range f.Loads {
		f.Loads[i].Yearly = shape.Name
	}
	n, err := network.Compile(f)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestSeriesInPartsEqualsOneSolve(t *testing.T) {
	series := Series{Network: swinging(t), LoadScale: 1.1, Steps: 1100, Step: time.Hour}
	loading := network.Loading{Scale: make([]float64, series.Steps), StepHours: 1}
	for k := range loading.Scale {
		loading.Scale[k] = series.LoadScale
	}
	flow, err := acflow.Solve(t.Context(), acflow.Problem{Network: series.Network, Loading: loading}, acflow.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := Measure(series.Network, flow, 1)

	parts := 0
	got, err := series.Run(t.Context(), func(first int, part *Report) error {
		parts++
		for k, kw := range part.Flow.SourceKW {
			near(t, "source kW", kw, flow.SourceKW[first+k], 0.01)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if parts < 3 || want.TapOperations < series.Steps {
		t.Fatalf("%d parts and %d tap operations do not test the joins", parts, want.TapOperations)
	}
	near(t, "solved steps", float64(got.SolvedSlots), 1100, 0)
	near(t, "tap operations", float64(got.TapOperations), float64(want.TapOperations), 0)
	near(t, "losses", got.LossesKWh, want.LossesKWh, 0.5)
	near(t, "peak", got.PeakKW, want.PeakKW, 0.01)
	near(t, "lowest voltage", got.VMinPU, want.VMinPU, 1e-6)
	near(t, "highest voltage", got.VMaxPU, want.VMaxPU, 1e-6)
	near(t, "voltage at the place named", want.Envelope.VMinPU[got.VMinAt.Slot], want.VMinPU, 1e-6)
}

func TestSeriesStopsAtAVisitorsError(t *testing.T) {
	full := errors.New("disk full")
	_, err := Series{Network: swinging(t), LoadScale: 1, Steps: 10, Step: time.Hour}.Run(t.Context(),
		func(int, *Report) error { return full })
	if !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}

func TestSeriesNeedsANetworkButNoVisitor(t *testing.T) {
	series := Series{LoadScale: 1, Steps: 3, Step: time.Hour}
	for _, series.Network = range []*network.Network{nil, {}} {
		if _, err := series.Run(t.Context(), nil); err == nil {
			t.Errorf("the network %v is accepted", series.Network)
		}
	}
	series.Network = swinging(t)
	if r, err := series.Run(t.Context(), nil); err != nil || r.SolvedSlots != 3 {
		t.Errorf("got %+v and %v, want 3 solved slots", r, err)
	}
}
