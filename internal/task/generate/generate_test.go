package generate

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee13"
	"gridplan/study"
	"gridplan/validation"
)

// A policy gives a vehicle's rates from the prices and limits of its stay.
type policy func(price, maxKW []float64, needKWh, hours float64) (kw []float64, shortKWh float64)

func idle(_, maxKW []float64, _, _ float64) ([]float64, float64) {
	return make([]float64, len(maxKW)), 0
}

func onArrival(_, maxKW []float64, needKWh, hours float64) ([]float64, float64) {
	return evsched.Immediate(maxKW, needKWh, hours)
}

func evenly(_, maxKW []float64, needKWh, hours float64) (kw []float64, shortKWh float64) {
	capacityKWh := floats.Sum(maxKW) * hours
	for _, limit := range maxKW {
		kw = append(kw, limit*min(needKWh/capacityKWh, 1))
	}
	return kw, max(needKWh-capacityKWh, 0)
}

// broken lists the kinds of limit that a policy breaks in AC, and "short" if it
// cannot serve everyone.
func broken(t *testing.T, s *study.Study, charge policy) (kinds []string) {
	t.Helper()
	var schedule validation.Schedule
	for _, v := range s.Vehicles {
		first, maxKW := s.Horizon.Window(v)
		kw, shortKWh := charge(s.PricePerMWh[first:][:len(maxKW)], maxKW, v.EnergyKWh, s.Horizon.Hours())
		schedule.Vehicles = append(schedule.Vehicles, validation.Rates{First: first, KW: kw})
		if shortKWh > 0 {
			kinds = append(kinds, "short")
		}
	}
	report, err := validation.Replay(t.Context(), s, schedule, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range report.Violations {
		kinds = append(kinds, v.Kind)
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestFeederIsFeasibleAndStrained(t *testing.T) {
	for buses, seeds := range map[int]uint64{2: 6, 3: 6, 5: 6, 13: 6, 80: 4, 81: 4, 300: 3, 1500: 1} {
		for seed := range seeds {
			t.Run(fmt.Sprintf("%d/%d", buses, seed), func(t *testing.T) {
				s := must(Feeder(buses, seed))
				if len(s.Network.Buses) != buses || len(s.Feeder.Lines) != buses-1 || len(s.Vehicles) != buses-1 {
					t.Errorf("%d buses, %d lines, %d vehicles",
						len(s.Network.Buses), len(s.Feeder.Lines), len(s.Vehicles))
				}
				if kinds := append(broken(t, s, idle), broken(t, s, evenly)...); len(kinds) > 0 {
					t.Errorf("no charging, or even charging, breaks %v", kinds)
				}
				if len(broken(t, s, onArrival)) == 0 {
					t.Error("charging on arrival breaks nothing")
				}
				kinds := broken(t, s, evsched.Cheapest)
				if buses >= 80 && (!slices.Contains(kinds, validation.UnderVoltage) ||
					!slices.Contains(kinds, validation.LineOverload)) {
					t.Errorf("charging by price breaks only %v", kinds)
				}
			})
		}
	}
}

func TestTreeIsLikeAFeeder(t *testing.T) {
	for buses, circuits := range map[int]int{2500: 1, 8001: 1, 8002: 2, 100_000: 13} {
		sites := grower{random: newRandom(1, treeStream), reach: 0.6, loadKW: 1}.grow(buses)
		depth := make([]int, len(sites))
		var byWidth [4]int
		var phaseKW [3]float64
		heads := 0
		for i := 1; i < len(sites); i++ {
			s := sites[i]
			if s.phases&^sites[s.parent].phases != 0 || s.loadPhase&^s.phases != 0 {
				t.Fatalf("bus %d has a phase that nothing feeds", i)
			}
			depth[i] = depth[s.parent] + 1
			if depth[i] == 1 {
				heads++
			}
			byWidth[len(s.phases.Nodes())]++
			phaseKW[s.loadPhase.Nodes()[0]-1] += s.loadKW
		}
		if len(sites) != buses || heads != circuits || slices.Max(depth) < 100 || slices.Max(depth) > 400 {
			t.Errorf("%d buses: got %d in %d circuits, %d deep", buses, len(sites), heads, slices.Max(depth))
		}
		if byWidth[1] < buses/4 || byWidth[2] < buses/50 || byWidth[3] < buses/10 ||
			slices.Max(phaseKW[:]) > 1.2*slices.Min(phaseKW[:]) {
			t.Errorf("%d buses: %v on one, two and three phases, which carry %v kW", buses, byWidth[1:], phaseKW)
		}
	}
}

func TestSeedDecidesTheFiles(t *testing.T) {
	for name, generate := range map[string]func(uint64) (*study.Study, error){
		"feeder": func(seed uint64) (*study.Study, error) { return Feeder(30, seed) },
		"valley": func(seed uint64) (*study.Study, error) { return Valley(30, seed) },
		"varied": Varied,
	} {
		files := func(seed uint64) map[string][]byte { return must(study.Files(must(generate(seed)))) }
		if first := files(1); !reflect.DeepEqual(first, files(1)) || reflect.DeepEqual(first, files(2)) {
			t.Errorf("%s should change with the seed, and only with it", name)
		}
	}
}

func TestVariedKeepsItsTraits(t *testing.T) {
	// What no charging, and what even charging, must break under a trait.
	strains := map[string][2]string{
		"existing voltage":  {validation.UnderVoltage, ""},
		"existing overload": {validation.LineOverload, ""},
		"scarce":            {"", validation.SubstationOverload},
		"brief stays":       {"", "short"},
		"regulator":         {},
	}
	seen := map[string]bool{}
	for seed := range uint64(60) {
		s := must(Varied(seed))
		_, list, _ := strings.Cut(s.Notes[len(s.Notes)-1], ": ")
		base, even, feasible := broken(t, s, idle), broken(t, s, evenly), true
		for _, trait := range strings.Split(list, ", ")[1:] {
			seen[trait] = true
			if want, strained := strains[trait]; strained {
				feasible = false
				if want[0] != "" && !slices.Contains(base, want[0]) ||
					want[1] != "" && !slices.Contains(even, want[1]) {
					t.Errorf("seed %d (%s): the base breaks %v and even charging %v", seed, list, base, even)
				}
			}
		}
		n := len(s.Network.Buses)
		if n < 5 || n > 300 || slices.Contains(base, validation.NoSolution) || feasible && len(base)+len(even) > 0 {
			t.Errorf("seed %d (%s): the base breaks %v and even charging %v", seed, list, base, even)
		}
	}
	if len(seen) != 16 {
		t.Errorf("only these traits occur: %v", seen)
	}
}

func TestFleetTakesItsLoadsPhases(t *testing.T) {
	n := must(network.Compile(ieee13.Feeder()))
	h := Horizon()
	h.Slots *= 3
	got := map[string][]string{}
	for _, v := range must(Fleet(n, h, 3000, 1)) {
		if !slices.Contains(got[v.Port.Bus], v.Port.Phases.String()) {
			got[v.Port.Bus] = append(got[v.Port.Bus], v.Port.Phases.String())
		}
		stay := v.Departure.Sub(v.Arrival)
		if v.Arrival.Before(h.Start) || v.Departure.After(h.Time(h.Slots)) || stay < 3*time.Hour ||
			v.EnergyKWh > v.MaxKW*stay.Hours()/2 {
			t.Fatalf("%+v", v)
		}
	}
	for bus, want := range map[string]string{"611": "c", "646": "bc", "671": "ab ac bc", "675": "a b c", "680": ""} {
		slices.Sort(got[bus])
		if strings.Join(got[bus], " ") != want {
			t.Errorf("bus %s has vehicles on %v, want %s", bus, got[bus], want)
		}
	}
}

func TestFleetTakesBothLegsOfAService(t *testing.T) {
	d := &design{kv: 12.47, loadKW: 5, kmPerUnit: 1, sites: []site{
		{parent: -1, phases: allPhases, buses: 2},
		{phases: feeders.C, loadPhase: feeders.C, loadKW: 5, buses: 1, branch: serviceBranch, serviceKVA: 25},
	}}
	for _, v := range must(Fleet(must(network.Compile(d.feeder())), Horizon(), 10, 1)) {
		if v.Port.Phases != feeders.A|feeders.B {
			t.Errorf("%s is on %v", v.ID, v.Port.Phases)
		}
	}
}

func TestValleyServesEveryone(t *testing.T) {
	s := must(Valley(5000, 1))
	for _, v := range s.Vehicles {
		_, maxKW := s.Horizon.Window(v)
		if _, shortKWh := evsched.Immediate(maxKW, v.EnergyKWh, s.Horizon.Hours()); shortKWh > 0 {
			t.Fatalf("%+v is short", v)
		}
	}
}

func TestRefusals(t *testing.T) {
	unloaded := ieee13.Feeder()
	unloaded.Loads = nil
	_, tooFew := Feeder(1, 1)
	_, tooMany := Feeder(maxBuses+1, 1)
	_, noVehicles := Valley(0, 1)
	_, noLoads := Fleet(must(network.Compile(unloaded)), Horizon(), 1, 1)
	if errs := []error{tooFew, tooMany, noVehicles, noLoads}; slices.Contains(errs, nil) {
		t.Errorf("got %v", errs)
	}
}

func ExampleFeeder() {
	s, err := Feeder(123, 1)
	if err != nil {
		panic(err)
	}
	fmt.Println(len(s.Network.Buses), "buses at", s.Feeder.Source.KV, "kV with", len(s.Vehicles), "vehicles")
	// Output: 123 buses at 4.16 kV with 122 vehicles
}

func BenchmarkFeeder(b *testing.B) {
	for _, buses := range []int{2500, 100_000} {
		b.Run(fmt.Sprint(buses), func(b *testing.B) {
			for b.Loop() {
				must(Feeder(buses, 1))
			}
		})
	}
}
