package planning_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// generatorSeed gives generators with free kvar, and limits that bind.
const generatorSeed = 19

// costTolerance is the share of the bill by which a cost may miss the optimum.
const costTolerance = 5e-4

// homes is a feeder whose limits bind, and hold if the vehicles charge evenly.
func homes() *study.Study { return must(generate.Feeder(30, 1)) }

// manyHomes is large enough for the work to be shared among threads.
func manyHomes() *study.Study { return must(generate.Feeder(600, 2)) }

func valley() *study.Study { return must(generate.Valley(20, 1)) }

// varied fails unless the seed still gives the traits for which it was chosen.
func varied(t *testing.T, seed uint64, traits ...string) *study.Study {
	t.Helper()
	s := must(generate.Varied(seed))
	for _, trait := range traits {
		if !hasTrait(s, trait) {
			t.Fatalf("seed %d lacks %q: %s", seed, trait, s.Notes)
		}
	}
	return s
}

func hasTrait(s *study.Study, traits ...string) bool {
	return slices.ContainsFunc(traits, func(trait string) bool {
		return strings.Contains(s.Notes[len(s.Notes)-1], trait)
	})
}

// solve also checks that the schedule is one that the devices can follow, and
// that the outcomes account for it.
func solve(t *testing.T, s *study.Study, o planning.Options) *planning.Result {
	t.Helper()
	r, err := planning.Solve(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	within := func(x, low, high float64) bool { return x >= low-1e-9*(high-low) && x <= high+1e-9*(high-low) }
	unserved, asked := 0.0, 0.0
	for i, v := range s.Vehicles {
		first, most := s.Horizon.Window(v)
		rates, outcome := r.Schedule.Vehicles[i], r.Outcomes[i]
		if rates.First != first ||
			!slices.EqualFunc(rates.KW, most, func(kw, most float64) bool { return within(kw, 0, most) }) {
			t.Fatalf("%s draws %v, and its charger allows %v from slot %d", v.ID, rates, most, first)
		}
		kwh, rounding := floats.Sum(rates.KW)*s.Horizon.Hours(), 1e-9*v.EnergyKWh
		if !within(kwh, 0, v.EnergyKWh) || math.Abs(kwh-outcome.DeliveredKWh) > rounding ||
			(outcome.Reason != "") != (kwh < v.EnergyKWh-rounding) {
			t.Fatalf("%s draws %v of %v kWh, and its outcome is %+v", v.ID, kwh, v.EnergyKWh, outcome)
		}
		unserved, asked = unserved+v.EnergyKWh-kwh, asked+v.EnergyKWh
	}
	if math.Abs(unserved-r.UnservedKWh) > 1e-9*asked {
		t.Fatalf("%v kWh is unserved, and the result says %v", unserved, r.UnservedKWh)
	}
	for i, g := range s.Generators {
		rates := r.Schedule.Generators[i]
		for slot, kw := range rates.KW {
			if !within(-kw, g.MinKW, g.MaxKW) || !within(-rates.KVAR[slot], g.MinKVAR, g.MaxKVAR) {
				t.Fatalf("%s gives %v kW and %v kvar in slot %d", g.ID, -kw, -rates.KVAR[slot], slot)
			}
		}
	}
	return r
}

// replay judges a schedule in AC, apart from the planner's own check.
func replay(t *testing.T, s *study.Study, schedule validation.Schedule) *validation.Report {
	t.Helper()
	return must(validation.Replay(t.Context(), s, schedule, 1))
}

func wantStatus(t *testing.T, r *planning.Result, want planning.Status) {
	t.Helper()
	if r.Status != want {
		t.Fatalf("%v: status %v, want %v; notes %q", r.Policy, r.Status, want, r.Notes)
	}
}

func wantHeld(t *testing.T, s *study.Study, r *planning.Result) {
	t.Helper()
	if report := replay(t, s, r.Schedule); !report.Held() {
		t.Errorf("%v breaks %d limits in AC, first %+v", r.Policy, len(report.Violations), report.Violations[0])
	}
}

// scaleCosts states s in a currency worth 1/k as much.
func scaleCosts(s *study.Study, k float64) {
	floats.Scale(k, s.PricePerMWh)
	s.CostQuadratic *= k
	for i := range s.Generators {
		s.Generators[i].CostPerMWh *= k
		s.Generators[i].CostQuadratic *= k
	}
}

// scalePowers makes every power and cost k times as large, and leaves every
// voltage and percent loading as it is.
func scalePowers(s *study.Study, k float64) {
	s.CostQuadratic /= k
	s.Limits.SubstationKVA *= k
	s.Limits.DefaultAmps *= k
	floats.Scale(k, s.BaseKW)
	for i := range s.Vehicles {
		s.Vehicles[i].EnergyKWh *= k
		s.Vehicles[i].MaxKW *= k
	}
	for i := range s.Generators {
		g := &s.Generators[i]
		g.MinKW = k * g.MinKW
		g.MaxKW = k * g.MaxKW
		g.MinKVAR = k * g.MinKVAR
		g.MaxKVAR = k * g.MaxKVAR
		g.CostQuadratic = g.CostQuadratic / k
	}
	f := s.Feeder
	if f == nil {
		return
	}
	f.Source.Z0Ohm /= complex(k, 0)
	f.Source.Z1Ohm /= complex(k, 0)
	for i := range f.Lines {
		l := &f.Lines[i]
		l.ZOhm, l.CNanofarad, l.RatingAmps = slices.Clone(l.ZOhm), slices.Clone(l.CNanofarad), k*l.RatingAmps
		cmplxs.ScaleReal(1/k, l.ZOhm)
		floats.Scale(k, l.CNanofarad)
	}
	for _, transformer := range f.Transformers {
		for i := range transformer.Windings {
			transformer.Windings[i].KVA *= k
		}
	}
	for i := range f.Regulators {
		f.Regulators[i].CTPrimaryAmps *= k
	}
	for _, c := range f.Capacitors {
		floats.Scale(k, c.StepKVAR)
	}
	for i := range f.Loads {
		f.Loads[i].KW *= k
		f.Loads[i].KVAR *= k
	}
	if err := s.Connect(); err != nil {
		panic(err)
	}
}
