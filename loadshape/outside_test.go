package loadshape_test

import (
	"testing"
	"time"

	"gridplan/loadshape"
	"gridplan/study"
)

// A peak between two valleys would drain a battery back to below its floor, and the
// mirror image would fill one back to above its ceiling.
func TestBatteryStaysWithinBoundsOnceItEnters(t *testing.T) {
	for _, c := range []struct{ initial, sign float64 }{{0.1, 1}, {0.9, -1}} {
		for _, o := range []loadshape.Options{{}, {WindowSlots: 6, ExecuteSlots: 2}, {Method: loadshape.Accelerated}} {
			s := &study.Study{Horizon: study.Horizon{
				Start: time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC), Step: time.Hour, Slots: 9,
			}}
			for _, kw := range []float64{-50, -50, -50, 90, 90, 90, -50, -50, -50} {
				s.BaseKW = append(s.BaseKW, c.sign*kw)
			}
			pack := study.Battery{CapacityKWh: 50, InitialSoC: c.initial, MinSoC: 0.3, MaxSoC: 0.7, Efficiency: 1}
			s.Storage = []study.Storage{{ID: "store", ChargeKW: 10, DischargeKW: 10, Battery: pack, FinalSoC: 0.3}}
			fleet, err := loadshape.FromStudy(s)
			if err != nil {
				t.Fatal(err)
			}
			r, err := loadshape.Solve(t.Context(), fleet.Problem, o)
			if err != nil {
				t.Fatal(err)
			}
			// It crosses to its far bound, 30 kWh away, and the peak brings it back by the usable 20.
			for name, kw := range map[string][]float64{
				"shaped": r.FleetKW, "price-taking": fleet.PriceTaking(s.BaseKW).FleetKW,
			} {
				first, second := c.sign*(kw[0]+kw[1]+kw[2]), c.sign*(kw[3]+kw[4]+kw[5])
				if first < 29.99 || second < -20.001 || second > -19.99 {
					t.Errorf("%s from %v with %+v: %.2f", name, c.initial, o, kw)
				}
			}
		}
	}
}
