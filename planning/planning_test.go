package planning_test

import (
	"flag"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

func TestACHoldsLimitsThatLinearBreaks(t *testing.T) {
	s := homes()
	linear := solve(t, s, planning.Options{Model: planning.Linear})
	wantStatus(t, linear, planning.LimitBroken)
	if !replay(t, s, linear.Schedule).Worsened() {
		t.Error("the linear optimum holds in AC, so the study tests nothing")
	}
	exact := solve(t, s, planning.Options{})
	wantStatus(t, exact, planning.Solved)
	wantHeld(t, s, exact)
}

var variedSeeds = flag.Int("varied", 20, "how many varied studies to solve")

func TestVariedStudies(t *testing.T) {
	// The first three have regulators that keep rounds from closing in. In the next three, generators
	// cannot mend all that is broken with no charging.
	// Then come a feeder with no line, rounding that looks like shortfall, and
	// generators that mend a limit with no room to spare or hold back a tap.
	// The last needs restarts from the mean.
	for _, seed := range seedsWith(*variedSeeds, 149, 151, 258, 23, 165, 269, 1278, 1618, 1150, 1845, 1520, 1962, 731) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := varied(t, seed)
			r := solve(t, s, planning.Options{Threads: 1})
			t.Logf("%v after %d iterations, with %d notes", r.Status, r.Iterations, len(r.Notes))
			if !hasTrait(s, "regulator", "existing", "scarce", "brief stays") {
				wantStatus(t, r, planning.Solved)
			}
			report := replay(t, s, r.Schedule)
			if r.Status >= planning.NotConverged || report.Worsened() ||
				(!report.Held() && !hasTrait(s, "existing", "regulator")) {
				t.Errorf("%v with %d violations; %s", r.Status, len(report.Violations), s.Notes)
			}
			mostGap := costTolerance*r.Bill + 1e-9*math.Abs(r.Cost)
			if hasTrait(s, "regulator") {
				// The bound is for any taps, and so for limits that are wider by a regulator's band of 2 V in 120.
				mostGap += r.Bill / 60
				for _, b := range r.Binding {
					mostGap += b.Worth * bandOf(s, b)
				}
			}
			if gap := r.Cost - r.CostLowerBound; r.UnservedKWh == 0 && !(gap <= mostGap) {
				t.Errorf("the gap is $%v, and the bill $%v; %s", gap, r.Bill, s.Notes)
			}
		})
	}
}

// bandOf is a regulator's band in the unit of a binding limit's worth.
func bandOf(s *study.Study, b planning.Binding) float64 {
	size := 1.0
	if b.Kind == validation.SubstationOverload {
		size = s.Limits.SubstationKVA
	}
	for g, kva := range validation.RatingKVA(s) {
		if s.Network.Currents[g].Element == b.Element {
			size = max(size, kva)
		}
	}
	return size / 60
}

func TestIterationsDoNotDependOnUnits(t *testing.T) {
	for name, build := range map[string]func() *study.Study{
		"homes":      homes,
		"valley":     valley,
		"generators": func() *study.Study { return varied(t, generatorSeed, "generators") },
	} {
		o := planning.Options{Model: planning.Linear}
		plain := solve(t, build(), o)
		for unit, scale := range map[string]func(*study.Study, float64){"costs": scaleCosts, "powers": scalePowers} {
			s := build()
			scale(s, 1000)
			r := solve(t, s, o)
			wantStatus(t, r, plain.Status)
			if 2*r.Iterations > 3*plain.Iterations || math.Abs(r.Cost/1000-plain.Cost) > costTolerance*plain.Bill {
				t.Errorf("%s, %s x1000: $%v in %d iterations, against $%v in %d",
					name, unit, r.Cost, r.Iterations, plain.Cost, plain.Iterations)
			}
		}
	}
}

func TestSameResultOnAnyThreads(t *testing.T) {
	for name, s := range map[string]*study.Study{
		"homes":      manyHomes(),
		"valley":     valley(),
		"generators": varied(t, generatorSeed, "generators"),
	} {
		one, four := solve(t, s, planning.Options{Threads: 1}), solve(t, s, planning.Options{Threads: 4})
		if !reflect.DeepEqual(figures(one), figures(four)) {
			t.Errorf("%s: the results differ: $%v on one thread, $%v on four", name, one.Cost, four.Cost)
		}
	}
}

// figures strips a result of its run time and of the AC flow's workspace.
func figures(r *planning.Result) []any {
	r.SolveSeconds = 0
	if r.Report == nil {
		return []any{r}
	}
	flow := r.Report.Flow
	r.Report.Flow, r.Report.Base = nil, nil
	return []any{
		r, flow.SlotStatus, flow.Controls, flow.VoltagePU, flow.FlowP, flow.FlowQ, flow.SourceKW,
		flow.SourceKVAR, flow.LossesKW,
	}
}

func TestOnlineHoldsLimitsAndCostsNoLess(t *testing.T) {
	s := homes()
	optimal, online := solve(t, s, planning.Options{}), solve(t, s, planning.Options{Policy: planning.Online})
	wantStatus(t, online, planning.Solved)
	wantHeld(t, s, online)
	if !optimal.Bounded || online.Bounded || online.Cost < optimal.CostLowerBound {
		t.Errorf("online costs $%v (bounded: %t), and the optimum at least $%v (%t)",
			online.Cost, online.Bounded, optimal.CostLowerBound, optimal.Bounded)
	}
}

func TestOnlineKnowsNothingOfLaterVehicles(t *testing.T) {
	const cut = 56 // 02:00, when charging is under way
	without, with := homes(), homes()
	for _, v := range without.Vehicles[:10] {
		v.ID, v.Arrival, v.Departure = v.ID+"-late", with.Horizon.Time(cut), with.Horizon.Time(cut+16)
		with.Vehicles = append(with.Vehicles, v)
	}
	// Only the optimal policy can make room for them in advance.
	for policy, foresees := range map[planning.Policy]bool{planning.Online: false, planning.Optimal: true} {
		a, b := solve(t, without, planning.Options{Policy: policy}), solve(t, with, planning.Options{Policy: policy})
		differs := false
		for i, rates := range a.Schedule.Vehicles {
			before := min(max(0, cut-rates.First), len(rates.KW))
			differs = differs || !slices.Equal(rates.KW[:before], b.Schedule.Vehicles[i].KW[:before])
		}
		if differs != foresees {
			t.Errorf("%v: later vehicles change the earlier charging: %t", policy, differs)
		}
	}
}

func TestTooFewIterationsIsNotSuccess(t *testing.T) {
	s := homes()
	r := solve(t, s, planning.Options{MaxIterations: 1})
	wantStatus(t, r, planning.NotConverged)
	wantHeld(t, s, r)
}

// seedsWith is the first count seeds, and the hard ones.
func seedsWith(count int, hard ...uint64) []uint64 {
	seeds := slices.Clone(hard)
	for seed := range uint64(count) {
		if !slices.Contains(hard, seed) {
			seeds = append(seeds, seed)
		}
	}
	return seeds
}

func TestBothInnerMethodsReachTheOptimum(t *testing.T) {
	s := homes()
	exact := solve(t, s, planning.Options{})
	nested := solve(t, s, planning.Options{Inner: planning.FrankWolfe})
	wantStatus(t, nested, planning.Solved)
	wantHeld(t, s, nested)
	if math.Abs(nested.Cost-exact.Cost) > costTolerance*exact.Bill {
		t.Errorf("the costs are %v and %v", nested.Cost, exact.Cost)
	}
	if exact.InnerSteps.WaterFillings == 0 || nested.InnerSteps.WaterFillings > 0 || nested.InnerSteps.Steps == 0 {
		t.Errorf("the default took %+v, and Frank-Wolfe %+v", exact.InnerSteps, nested.InnerSteps)
	}
}
