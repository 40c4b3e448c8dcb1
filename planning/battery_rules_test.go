package planning_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gridplan/planning"
	"gridplan/study"
)

// solveInwards follows each battery from its power alone, and fails if one moves outwards
// while outside its bounds. Stays of one vehicle are in order.
func solveInwards(t *testing.T, s *study.Study, policy planning.Policy) *planning.Result {
	t.Helper()
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	r := must(planning.Solve(t.Context(), s, planning.Options{Policy: policy, Threads: 1}))
	follow := func(id string, b *study.Battery, soc float64, rates []float64) float64 {
		for k, kw := range rates {
			next := soc + min(kw*b.Efficiency, kw/b.Efficiency)*s.Horizon.Hours()/b.CapacityKWh
			if next < min(soc, b.MinSoC)-1e-5 || next > max(soc, b.MaxSoC)+1e-5 {
				t.Fatalf("%v: %s goes from %.4f to %.4f in its slot %d: %.2f", policy, id, soc, next, k, rates)
			}
			soc = next
		}
		return soc
	}
	left := map[string]float64{}
	for i, v := range s.Vehicles {
		soc, later := left[v.Owner]
		if !later || v.Owner == "" {
			soc = v.Battery.InitialSoC
		}
		soc = follow(v.ID, v.Battery, soc, r.Schedule.Vehicles[i].KW)
		left[v.Owner] = soc + (r.Outcomes[i].ShortKWh*v.Battery.Efficiency-v.TripKWh)/v.Battery.CapacityKWh
	}
	for i, b := range s.Storage {
		follow(b.ID, &b.Battery, b.InitialSoC, r.Schedule.Storage[i].KW)
	}
	return r
}

func packAt(soc float64) *study.Battery {
	return &study.Battery{CapacityKWh: 50, InitialSoC: soc, MinSoC: 0.3, MaxSoC: 0.8, Efficiency: 1}
}

func TestBatteriesEnterTheirBoundsWhenItPays(t *testing.T) {
	for name, c := range map[string]struct {
		price, want []float64
		from, to    float64
	}{
		"sells only what is above the floor": {[]float64{20, 21, 300, 30, 31}, []float64{10, 10, -10, 10, 0}, 0.1, 0.5},
		"does not rush to the floor":         {[]float64{100, 101, 110, 10, 11}, []float64{0, 0, 0, 10, 10}, 0.1, 0.5},
		"buys only up to the ceiling": {[]float64{300, 299, 10, 11, 200},
			[]float64{-10, -10, 10, 0, -10}, 1, 0.6},
		"cannot come back above the ceiling": {[]float64{300, 299, 10, 11, 12}, []float64{-2.5, 0, 0, 0, 0}, 1, 0.95},
	} {
		t.Run(name, func(t *testing.T) {
			s, van := yard(c.price...)
			van.Battery, van.DischargeKW, van.DepartureSoC = packAt(c.from), 10, c.to
			s.Vehicles = []study.Vehicle{van}
			r := solveInwards(t, s, planning.Optimal)
			wantStatus(t, r, planning.Solved)
			wantKW(t, r.Schedule.Vehicles[0].KW, c.want...)
			if r.CostLowerBound > r.Cost+1e-6 {
				t.Errorf("the bound of %v is above the cost of %v", r.CostLowerBound, r.Cost)
			}
		})
	}
}

func TestBatteriesThatStartOutsideMoveOnlyInwards(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			price, load := make([]float64, 10), make([]float64, 10)
			for k := range price {
				price[k], load[k] = 320*random.Float64()-20, 0.5+0.48*random.Float64()
			}
			s, van := yard(price...)
			start := func() *study.Battery {
				pack := packAt([]float64{0.02, 0.2, 0.9, 1}[random.IntN(4)])
				pack.Efficiency = []float64{1, 0.9}[random.IntN(2)]
				return pack
			}
			van.Owner, van.Battery, van.DischargeKW, van.Site = "van", start(), 10, "depot"
			van.MinKW = float64(3 * random.IntN(2))
			noon, night := van, van
			noon.Departure, noon.TripKWh = s.Horizon.Time(4), 8*random.Float64()
			night.Arrival, night.DepartureSoC = s.Horizon.Time(5), 0.6
			s.Vehicles = []study.Vehicle{noon, night}
			s.Storage = []study.Storage{{ID: "store", ChargeKW: 10, DischargeKW: 10, Battery: *start(),
				FinalSoC: 0.5, Site: "depot"}}
			s.Sites = []study.Site{{Name: "depot", MaxKW: 3 + 20*random.Float64()}}
			if seed%2 == 0 {
				weakLine(s, load...)
			}
			for _, policy := range []planning.Policy{
				planning.Optimal, planning.Online, planning.Cheapest, planning.Immediate,
			} {
				if r := solveInwards(t, s, policy); r.Status >= planning.NotConverged {
					t.Errorf("%v is %v", policy, r.Status)
				}
			}
		})
	}
}

func TestBatteriesDoNotCycleForNothing(t *testing.T) {
	flat := []float64{50, 50, 50, 50, 50, 50}
	for name, c := range map[string]struct {
		price, load         []float64
		capKW, efficiency   float64
		wantKWh, wantDollar float64 // given back, and paid for the batteries' energy
	}{
		// Two vans need 10 kWh each, and have room for 15. The storage has room for 15 too.
		"flat":             {price: flat, efficiency: 1, wantDollar: 1},
		"flat under a cap": {price: flat, capKW: 5, efficiency: 1, wantDollar: 1},
		"flat on a weak line": {
			price: flat, load: []float64{0.95, 0.95, 0.9, 0.9, 0.5, 0.5}, efficiency: 1, wantDollar: 1,
		},
		"free, with losses": {price: make([]float64, 6), capKW: 6, efficiency: 0.9},
		// 36 kWh fit under the cap at $20, and the 16 that are not needed sell at $100.
		"what pays stays": {
			price: []float64{20, 20, 20, 100, 100, 100}, capKW: 12, efficiency: 1, wantKWh: 16, wantDollar: -0.88,
		},
		// 45 kWh fit in the batteries, and 25 sell for 1 % more.
		"a thin margin stays": {
			price: []float64{50, 50, 50, 50.5, 50.5, 50.5}, capKW: 20, efficiency: 1, wantKWh: 25, wantDollar: 0.9875,
		},
		// The line is 4 kW over its rating in one slot.
		"what mends stays": {
			price: flat, load: []float64{0.9, 0.9, 1.04, 0.9, 0.9, 0.9}, efficiency: 1, wantKWh: 4, wantDollar: 1,
		},
	} {
		for _, policy := range []planning.Policy{planning.Optimal, planning.Online} {
			t.Run(fmt.Sprint(name, ", ", policy), func(t *testing.T) {
				s, van := yard(c.price...)
				pack := packAt(0.5)
				pack.Efficiency = c.efficiency
				van.Battery, van.DischargeKW, van.DepartureSoC = pack, 10, 0.7
				store := study.Storage{ID: "store", ChargeKW: 10, DischargeKW: 10, Battery: *pack, FinalSoC: 0.5}
				if c.capKW > 0 {
					s.Sites, van.Site, store.Site = []study.Site{{Name: "depot", MaxKW: c.capKW}}, "depot", "depot"
				}
				s.Vehicles, s.Storage = []study.Vehicle{van, van}, []study.Storage{store}
				if c.load != nil {
					weakLine(s, c.load...)
				}
				r := solveInwards(t, s, policy)
				wantStatus(t, r, planning.Solved)
				var givenKWh, dollars float64
				for _, rates := range append(r.Schedule.Vehicles, r.Schedule.Storage...) {
					for k, kw := range rates.KW {
						givenKWh -= min(kw, 0)
						dollars += kw * c.price[k] / 1000
					}
				}
				if math.Abs(givenKWh-c.wantKWh) > 0.11 || math.Abs(dollars-c.wantDollar) > 2e-3 {
					t.Errorf("%.3f kWh are given back, for $%.4f; want %v for $%v",
						givenKWh, dollars, c.wantKWh, c.wantDollar)
				}
			})
		}
	}
}
