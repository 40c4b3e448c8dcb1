package busadmm

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/evsched"
)

// An hour at 10 $/MWh comes before those of threeBuses. A correction shows that the line's
// 66 kVA carry only 60 kW, so a need of 160 kWh is met by 60, 60 and 40 kW. An hour later
// 100 kWh remain. Without the correction that would be 66 and 34 kW.
func TestResume(t *testing.T) {
	whole := threeBuses()
	whole.PricePerMWh = []float64{10, 20, 50}
	whole.Vehicles[0].Vehicle = evsched.Vehicle{MaxKW: []float64{120, 120, 120}, NeedKWh: 160}
	whole.Limits = []Limit{rating(Flow, end, 66)}
	setLoad(&whole)
	earlier := must(New(whole, Options{}))
	if err := earlier.Correct(lossy(whole, 1.1, finish(t, earlier, Solved).VehicleKW[0]), nil); err != nil {
		t.Fatal(err)
	}
	plan := finish(t, earlier, Solved).VehicleKW[0]
	near(t, "the first plan", 0.05, plan, 60, 60, 40)
	earlier.Close()

	for name, c := range map[string]struct {
		place          int
		needKWh        float64
		startKW, endKW []float64
	}{
		"same vehicle": {0, 160 - plan[0], []float64{60, 40}, []float64{60, 40}},
		"new vehicle":  {-1, 80, nil, []float64{60, 20}},
		"new need":     {0, 80, nil, []float64{60, 20}},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = whole.Limits
			p.Vehicles[0].NeedKWh = c.needKWh
			s := solverOf(t, p, Options{})
			s.Resume(earlier, func(int) int { return c.place })

			start := must(s.Advance(t.Context(), 2, 0))
			near(t, "the prices at the start", 0.5, start.PricePerMWh[end], 50, 50)
			near(t, "the energy at the start", 0.05, []float64{floats.Sum(start.VehicleKW[0])}, c.needKWh)
			if c.startKW != nil {
				near(t, "the rate at the start", 0.05, start.VehicleKW[0], c.startKW...)
			}
			near(t, "the rate", 0.05, finish(t, s, Solved).VehicleKW[0], c.endKW...)
		})
	}
}
