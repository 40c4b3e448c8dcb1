package planning_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders"
	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
)

// yard has no feeder, and slots of an hour at the given prices.
func yard(pricePerMWh ...float64) (s *study.Study, stay study.Vehicle) {
	start := time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC)
	s = &study.Study{
		Horizon: study.Horizon{Start: start, Step: time.Hour, Slots: len(pricePerMWh)}, PricePerMWh: pricePerMWh,
	}
	return s, study.Vehicle{ID: "van", Arrival: start, Departure: s.Horizon.Time(len(pricePerMWh)), MaxKW: 10}
}

// weakLine puts a yard behind a line that carries 100 kW, with a load of that much times scale.
func weakLine(s *study.Study, scale ...float64) *study.Study {
	terminal := func(bus string, nodes ...int) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: nodes} }
	s.Feeder = &feeders.Feeder{
		FrequencyHz: 60, LoadScale: 1, Buses: []feeders.Bus{{Name: "head", BaseKV: 1}, {Name: "yard", BaseKV: 1}},
		Source: feeders.Source{Terminal: terminal("head", 1), KV: 1, PU: 1, Z1Ohm: 1e-6, Z0Ohm: 1e-6},
		Lines: []feeders.Line{{Name: "cable", From: terminal("head", 1), To: terminal("yard", 1),
			ZOhm: []complex128{1e-5}, RatingAmps: 100}},
		Loads: []feeders.Load{{Name: "works", Terminal: terminal("yard", 1, 0), Phases: 1, KV: 1, KW: 100,
			Model: feeders.ConstantPower, VMinPU: 0.5, VMaxPU: 1.5}},
	}
	s.LoadScale, s.Limits = scale, study.DefaultLimits()
	for i := range s.Vehicles {
		s.Vehicles[i].Port = feeders.Port{Bus: "yard", Phases: feeders.A}
	}
	for i := range s.Storage {
		s.Storage[i].Port = feeders.Port{Bus: "yard", Phases: feeders.A}
	}
	return s
}

func wantKW(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 0.11 }) {
		t.Errorf("got %.3f, want %v", got, want)
	}
}

func solveEquipped(t *testing.T, s *study.Study, o planning.Options) *planning.Result {
	t.Helper()
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	r, err := planning.Solve(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	checkEquipment(t, s, r)
	if r.Status == planning.Solved && r.Bounded && r.Rounding == nil && r.Directions == nil &&
		r.Cost-r.CostLowerBound > costTolerance*r.Bill+1e-6*math.Abs(r.Cost) {
		t.Errorf("the cost is %v, and its bound %v", r.Cost, r.CostLowerBound)
	}
	return r
}

// checkEquipment follows each stay's power and state of charge from the study's
// own figures. Stays of one vehicle are in order.
func checkEquipment(t *testing.T, s *study.Study, r *planning.Result) {
	t.Helper()
	const slack = 1e-5
	hours, heldKWh := s.Horizon.Hours(), map[string]float64{}
	stays := slices.Clone(s.Vehicles)
	rates := slices.Concat(r.Schedule.Vehicles, r.Schedule.Storage)
	outcomes := slices.Concat(r.Outcomes, r.StorageOutcomes)
	for _, b := range s.Storage {
		stays = append(stays, study.Vehicle{
			ID: b.ID, MaxKW: b.ChargeKW, DischargeKW: b.DischargeKW, KVA: b.KVA, Battery: &b.Battery,
			DepartureSoC: b.FinalSoC,
		})
	}
	for i, v := range stays {
		below := 0
		for k, kw := range rates[i].KW {
			if kw > v.MaxKW+slack || kw < -v.DischargeKW-slack ||
				(rates[i].KVAR != nil && math.Hypot(kw, rates[i].KVAR[k]) > v.KVA+slack) {
				t.Fatalf("%s draws %v kW in its slot %d", v.ID, kw, k)
			}
			if size := math.Abs(kw); size > slack && size < v.MinKW-slack && k > 0 && k < len(rates[i].KW)-1 {
				below++
			}
		}
		if below > 1 && r.Status != planning.NotConverged && r.Policy != planning.Online {
			t.Fatalf("%s is below %v kW in %d slots: %.3f", v.ID, v.MinKW, below, rates[i].KW)
		}
		b := v.Battery
		if b == nil {
			if got := floats.Sum(rates[i].KW) * hours; math.Abs(got+outcomes[i].ShortKWh-v.EnergyKWh) > slack {
				t.Fatalf("%s gets %v of %v kWh: %+v", v.ID, got, v.EnergyKWh, outcomes[i])
			}
			continue
		}
		kwh, later := heldKWh[v.Owner]
		if !later {
			kwh = b.InitialSoC * b.CapacityKWh
		}
		for k, kw := range rates[i].KW {
			kwh += hours * min(kw*b.Efficiency, kw/b.Efficiency)
			soc := kwh / b.CapacityKWh
			if soc < b.MinSoC-slack || soc > b.MaxSoC+slack || math.Abs(soc-outcomes[i].SoC[k]) > slack {
				t.Fatalf("%s is at %v in its slot %d, and its outcome says %v", v.ID, soc, k, outcomes[i].SoC[k])
			}
		}
		kwh += outcomes[i].ShortKWh * b.Efficiency
		if kwh < max(v.DepartureSoC*b.CapacityKWh, b.MinSoC*b.CapacityKWh+v.TripKWh)-slack ||
			(outcomes[i].ShortKWh > 0) != (outcomes[i].Reason != "") {
			t.Fatalf("%s leaves with %v kWh: %+v", v.ID, kwh, outcomes[i])
		}
		if v.Owner != "" {
			heldKWh[v.Owner] = kwh - v.TripKWh
		}
	}
}

func TestBatteriesByHand(t *testing.T) {
	pack := study.Battery{CapacityKWh: 40, InitialSoC: 0.5, MaxSoC: 1, Efficiency: 0.8}
	t.Run("buys low and sells high", func(t *testing.T) {
		s, van := yard(100, 20, 30)
		van.Battery, van.DischargeKW, van.DepartureSoC = &pack, 8, 0.6
		s.Vehicles = []study.Vehicle{van}
		// 8 kW out takes 10 kWh. With the 4 that it must gain, that is 17.5 at the meter.
		r := solveEquipped(t, s, planning.Options{})
		wantKW(t, r.Schedule.Vehicles[0].KW, -8, 10, 7.5)
		wantKW(t, solveEquipped(t, s, planning.Options{Policy: planning.Cheapest}).Schedule.Vehicles[0].KW, 0, 5, 0)
		wantKW(t, solveEquipped(t, s, planning.Options{Policy: planning.Immediate}).Schedule.Vehicles[0].KW, 5, 0, 0)
	})
	t.Run("wear spreads the charging", func(t *testing.T) {
		s, van := yard(20, 24)
		van.Battery, van.EnergyKWh = new(pack), 10
		van.Battery.Degradation = 0.001 // 2·0.001·(6 − 4) $/kWh is the difference in price
		s.Vehicles = []study.Vehicle{van}
		r := solveEquipped(t, s, planning.Options{})
		wantKW(t, append(r.Schedule.Vehicles[0].KW, 1000*r.WearCost/10), 6, 4, 5.2)
	})
	t.Run("a full battery may not burn energy", func(t *testing.T) {
		s, _ := yard(-100)
		s.Storage = []study.Storage{{ID: "store", ChargeKW: 10, DischargeKW: 10, Battery: pack, FinalSoC: 1}}
		s.Storage[0].InitialSoC = 1
		// Charging for 12.5/20.5 of the hour stores nothing, and draws 2.195 kWh.
		r := solveEquipped(t, s, planning.Options{})
		wantKW(t, r.Schedule.Storage[0].KW, 0)
		if r.Directions == nil || math.Abs(r.Directions.Cost-0.2195) > 1e-3 ||
			math.Abs(r.CostLowerBound+0.2195) > 1e-3 {
			t.Errorf("the directions cost %+v, above a bound of %v", r.Directions, r.CostLowerBound)
		}
	})
	t.Run("discharge holds a rating", func(t *testing.T) {
		s, van := yard(10, 50, 50)
		van.Battery, van.DischargeKW, van.DepartureSoC = &pack, 8, 0.5
		s.Vehicles = []study.Vehicle{van}
		r := solveEquipped(t, weakLine(s, 1.04, 0.5, 0.5), planning.Options{})
		wantStatus(t, r, planning.Solved)
		kw := r.Schedule.Vehicles[0].KW
		wantKW(t, []float64{kw[0], kw[1] + kw[2]}, -4, 6.25)
	})
	t.Run("kvar frees a rating", func(t *testing.T) {
		s, van := yard(10, 50)
		van.EnergyKWh, van.MaxKW, van.KVA = 40, 40, 50
		s.Vehicles = []study.Vehicle{van}
		// 56 kW with 58 kvar, and 40 kW with −30 kvar, make 96 with 28: 100 kVA.
		weakLine(s, 0.56, 0).Feeder.Loads[0].KVAR = 58 / 0.56
		r := solveEquipped(t, s, planning.Options{})
		wantKW(t, []float64{r.Schedule.Vehicles[0].KW[0], math.Round(r.Schedule.Vehicles[0].KVAR[0])}, 40, -30)
	})
	t.Run("curtailment holds a rating", func(t *testing.T) {
		s, _ := yard(50, 50)
		s.Generators = []study.Generator{{ID: "pv", Port: feeders.Port{Bus: "yard", Phases: feeders.A}, MaxKW: 200,
			Available: []float64{0.25, 1}}}
		wantKW(t, solveEquipped(t, weakLine(s, 0.2, 0.2), planning.Options{}).Schedule.Generators[0].KW, -50, -120)
	})
	t.Run("a site's cap", func(t *testing.T) {
		s, van := yard(30, 10, 20)
		van.EnergyKWh, van.Site = 12, "depot"
		s.Vehicles, s.Sites = []study.Vehicle{van, van}, []study.Site{{Name: "depot", MaxKW: 10}}
		wantKW(t, solveEquipped(t, s, planning.Options{}).SupplyKW, 4, 10, 10)
		if r := solveEquipped(t, s, planning.Options{Policy: planning.Immediate}); r.Status != planning.LimitBroken ||
			len(r.SiteViolations) != 1 {
			t.Errorf("immediate charging is %v, with %+v", r.Status, r.SiteViolations)
		}
		s.Sites[0].MaxKW = 6
		r := solveEquipped(t, s, planning.Options{})
		if math.Abs(r.UnservedKWh-6) > 0.02 ||
			!strings.Contains(r.Outcomes[0].Reason+r.Outcomes[1].Reason, "site.depot") {
			t.Errorf("under 6 kW the outcomes are %+v", r.Outcomes)
		}
	})
	t.Run("a floor", func(t *testing.T) {
		s, van := yard(10, 30, 50)
		van.EnergyKWh, van.MinKW = 11, 4
		s.Vehicles = []study.Vehicle{van}
		r := solveEquipped(t, s, planning.Options{})
		wantKW(t, append(r.Schedule.Vehicles[0].KW, 100*r.Rounding.Cost), 7, 4, 0, 6) // 3 kWh at $20/MWh more
		wantKW(t, solveEquipped(t, s, planning.Options{Policy: planning.Immediate}).Schedule.Vehicles[0].KW, 7, 4, 0)
		// The second hour has no room for the floor.
		wantKW(t, solveEquipped(t, weakLine(s, 0, 0.98, 0), planning.Options{}).Schedule.Vehicles[0].KW, 7, 0, 4)
	})
}

var equippedSeeds = flag.Int("equipped", 12, "how many equipped studies to solve")

func TestEquippedStudies(t *testing.T) {
	// In this one, generators move a tap while chargers are rounded to their floors.
	for _, seed := range seedsWith(*equippedSeeds, 101) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := must(generate.Equipped(seed))
			r := solveEquipped(t, s, planning.Options{Threads: 1})
			t.Logf("%v after %d iterations in %d rounds and %.2f s, %.1f kWh short; rounding %v; directions %v; %s",
				r.Status, r.Iterations, r.Rounds, r.SolveSeconds, r.UnservedKWh, r.Rounding, r.Directions,
				s.Notes[len(s.Notes)-1])
			if r.Status >= planning.NotConverged || r.Report.Worsened() {
				t.Errorf("%v, with %d violations", r.Status, len(r.Report.Violations))
			}
			if len(s.Generators) == 0 && replay(t, s, r.Schedule).Worsened() {
				t.Error("a replay breaks a limit")
			}
			solveEquipped(t, s, planning.Options{Policy: planning.Cheapest})
			if seed%4 == 0 && len(s.Vehicles) < 100 {
				online := solveEquipped(t, s, planning.Options{Policy: planning.Online})
				if online.Status >= planning.NotConverged || online.Report.Worsened() {
					t.Errorf("online is %v", online.Status)
				}
			}
		})
	}
}
