package planning_test

import (
	"flag"
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/generate"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

var fieldSeeds = flag.Int("field-seeds", 4, "how many feeders with controls, loops and existing violations to try")

// These shares of the need are what the optimal policy may serve less than another policy,
// and under a looser limit.
const rivalShare, looserShare = 1e-3, 1e-2

// field is a small feeder with regulators, switched capacitors, loops and existing violations. The
// seed also picks its rule for those, and whether the fleet is twice what it was sized for.
func field(seed uint64) *study.Study {
	s := must(generate.Field(20+int(seed%5)*5, seed))
	if seed%2 == 1 {
		s.Limits.Existing = study.SameSlot
	}
	if seed%4 >= 2 {
		for i := range s.Vehicles {
			s.Vehicles[i].EnergyKWh *= 2
			s.Vehicles[i].MaxKW *= 2
		}
	}
	return s
}

func needKWh(s *study.Study) (kwh float64) {
	for _, v := range s.Vehicles {
		kwh += v.EnergyKWh
	}
	return kwh
}

// solveSafely fails unless the schedule makes nothing worse in AC, and its bounds are below it.
func solveSafely(t *testing.T, s *study.Study, policy planning.Policy) *planning.Result {
	t.Helper()
	r := solve(t, s, planning.Options{Policy: policy, Threads: 1})
	if r.Status >= planning.NotConverged || replay(t, s, r.Schedule).Worsened() {
		t.Fatalf("%v ends %v, or makes a limit worse", policy, r.Status)
	}
	if r.Bounded && (r.UnservedLowerBoundKWh > r.UnservedKWh+1e-6 || r.CostLowerBound > r.Cost+costTolerance*r.Bill) {
		t.Fatalf("%v is %v kWh short for $%v, and claims bounds of %v kWh and $%v",
			policy, r.UnservedKWh, r.Cost, r.UnservedLowerBoundKWh, r.CostLowerBound)
	}
	return r
}

// evenShortKWh is the shortfall where every vehicle charges evenly through its stay, at the
// greatest of some shares of its need that makes nothing worse. No optimiser has a part in it.
func evenShortKWh(t *testing.T, s *study.Study) float64 {
	for share := 1.0; share > 0.01; share -= 0.05 {
		var schedule validation.Schedule
		servedKWh := 0.0
		for _, v := range s.Vehicles {
			first, kw := s.Horizon.Window(v)
			floats.Scale(share*min(1, v.EnergyKWh/(floats.Sum(kw)*s.Horizon.Hours())), kw)
			schedule.Vehicles = append(schedule.Vehicles, validation.Rates{First: first, KW: kw})
			servedKWh += floats.Sum(kw) * s.Horizon.Hours()
		}
		if !replay(t, s, schedule).Worsened() {
			return needKWh(s) - servedKWh
		}
	}
	return needKWh(s)
}

func TestOptimalServesNoLessThanOtherPolicies(t *testing.T) {
	for _, seed := range seedsWith(*fieldSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := field(seed)
			optimal := solveSafely(t, s, planning.Optimal)
			shortKWh := map[string]float64{"even": evenShortKWh(t, s), "online": solveSafely(t, s, planning.Online).UnservedKWh}
			for _, policy := range []planning.Policy{planning.Immediate, planning.Cheapest} {
				if r := solve(t, s, planning.Options{Policy: policy, Threads: 1}); !r.Report.Worsened() {
					shortKWh[policy.String()] = r.UnservedKWh
				}
			}
			t.Logf("of %.0f kWh, optimal is %.1f short and proves %.1f; %v",
				needKWh(s), optimal.UnservedKWh, optimal.UnservedLowerBoundKWh, shortKWh)
			for name, kwh := range shortKWh {
				if optimal.UnservedKWh > kwh+rivalShare*needKWh(s) {
					t.Errorf("optimal is %.1f kWh short, and %s only %.1f", optimal.UnservedKWh, name, kwh)
				}
			}
		})
	}
}

func TestLooserLimitServesNoLess(t *testing.T) {
	loosenings := []struct {
		name   string
		loosen func(*study.Limits)
	}{
		{"v_max", func(l *study.Limits) { l.VMaxPU += 0.004 }},
		{"v_min", func(l *study.Limits) { l.VMinPU -= 0.004 }},
		{"ratings", func(l *study.Limits) { l.LineLoadingPercent, l.TransformerLoadingPercent = 103, 103 }},
		{"existing", func(l *study.Limits) { l.Existing++ }},
	}
	for _, seed := range seedsWith(*fieldSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := field(seed)
			leastKWh := solveSafely(t, s, planning.Optimal).UnservedKWh
			for _, step := range loosenings {
				step.loosen(&s.Limits)
				kwh := solveSafely(t, s, planning.Optimal).UnservedKWh
				if kwh > leastKWh+looserShare*needKWh(s) {
					t.Errorf("%.1f kWh is short with a looser %s, and %.1f without", kwh, step.name, leastKWh)
				}
				leastKWh = min(leastKWh, kwh)
			}
		})
	}
}
