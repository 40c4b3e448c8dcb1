package planning_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/examples"
	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

var fieldSeeds = flag.Int("field-seeds", 8, "how many feeders with controls, loops and existing violations to try")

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

// evenShortKWh is the shortfall under a rule that no optimiser has a part in. Every vehicle charges
// evenly through its stay, and the first slot that makes a limit worse is cut until none does.
func evenShortKWh(t *testing.T, s *study.Study) float64 {
	keep := slices.Repeat([]float64{1}, s.Horizon.Slots)
	for {
		var schedule validation.Schedule
		servedKWh := 0.0
		for _, v := range s.Vehicles {
			first, kw := s.Horizon.Window(v)
			floats.Scale(min(1, v.EnergyKWh/(floats.Sum(kw)*s.Horizon.Hours())), kw)
			floats.Mul(kw, keep[first:][:len(kw)])
			schedule.Vehicles = append(schedule.Vehicles, validation.Rates{First: first, KW: kw})
			servedKWh += floats.Sum(kw) * s.Horizon.Hours()
		}
		violations := replay(t, s, schedule).Violations
		worse := slices.IndexFunc(violations, func(v validation.Violation) bool { return !v.Existing })
		if worse < 0 {
			return needKWh(s) - servedKWh
		}
		slot := violations[worse].Slot
		for keep[slot] == 0 {
			slot-- // an earlier slot has left a tap in the wrong place
		}
		keep[slot] = max(0, keep[slot]-0.25)
	}
}

func TestOptimalServesNoLessThanOtherPolicies(t *testing.T) {
	for _, seed := range seedsWith(*fieldSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := field(seed)
			optimal := solveSafely(t, s, planning.Optimal)
			online := solveSafely(t, s, planning.Online)
			shortKWh := map[string]float64{"even": evenShortKWh(t, s), "online": online.UnservedKWh}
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

// Its regulators rest just below these limits, so that a tap's step decides what holds. That everyone
// can be served is shown by the replay.
func TestBuiltInStudyNearTheTopOfItsBand(t *testing.T) {
	for _, highPU := range []float64{1.047, 1.05} {
		s := must(study.ReadFS(examples.IEEE123(), "ieee123", study.Options{}))
		s.Limits.VMaxPU = highPU
		r := solveSafely(t, s, planning.Optimal)
		if gap := r.Cost - r.CostLowerBound; r.UnservedKWh > 0 || gap > 0.03*r.Bill {
			t.Errorf("at %v pu, %v kWh is short, and the cost is $%v over its bound of $%v",
				highPU, r.UnservedKWh, gap, r.CostLowerBound)
		}
	}
}
