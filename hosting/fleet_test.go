package hosting

import (
	"log"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/feeders"
	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// depot is a stiff source of 1,000 V and a line of 100 A with next to no
// impedance, so one phase carries 100 kW. A van needs 12 kWh from a 7 kW charger
// in four hours, of which the last is the cheapest.
func depot() *study.Study {
	start := time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC)
	terminal := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	s := &study.Study{
		Feeder: &feeders.Feeder{
			FrequencyHz: 60, LoadScale: 1, Buses: []feeders.Bus{{Name: "head", BaseKV: 1}, {Name: "yard", BaseKV: 1}},
			Source: feeders.Source{Terminal: terminal("head"), KV: 1, PU: 1, Z1Ohm: 1e-6, Z0Ohm: 1e-6},
			Lines: []feeders.Line{{Name: "cable", From: terminal("head"), To: terminal("yard"),
				ZOhm: []complex128{1e-4}, RatingAmps: 100}},
		},
		Horizon: study.Horizon{Start: start, Step: time.Hour, Slots: 4}, Limits: study.DefaultLimits(),
		LoadScale: []float64{1, 1, 1, 1}, PricePerMWh: []float64{40, 30, 20, 10},
		Vehicles: []study.Vehicle{{ID: "van", Port: feeders.Port{Bus: "yard", Phases: feeders.A},
			Arrival: start, Departure: start.Add(4 * time.Hour), EnergyKWh: 12, MaxKW: 7}},
	}
	if err := s.Connect(); err != nil {
		log.Fatal(err)
	}
	return s
}

func TestCountsHoldFromBothSides(t *testing.T) {
	for seed := range uint64(8) {
		s, err := generate.Varied(seed)
		if err != nil {
			t.Fatal(err)
		}
		r, err := Vehicles(t.Context(), s,
			FleetOptions{Policies: []planning.Policy{planning.Optimal, planning.Immediate}, MaxVehicles: 1500})
		if err != nil {
			t.Fatal(err)
		}
		for _, count := range r.Counts {
			hosted := *s
			hosted.Vehicles = count.Fleet
			replay, err := validation.Replay(t.Context(), &hosted, count.Proof.Schedule, 1)
			if err != nil || (replay.Worsened() && len(s.Generators) == 0) || count.Proof.UnservedKWh > 0 {
				t.Errorf("seed %d, %v: %d vehicles do not fit: %v", seed, count.Policy, len(count.Fleet), err)
			}
			if count.Stop == nil {
				continue
			}
			hosted.Vehicles = append(count.Fleet, count.Stop.Vehicle)
			next, err := planning.Solve(t.Context(), &hosted, planning.Options{Policy: count.Policy})
			if err != nil || served(next, 0) || count.Stop.Kind == NotConverged {
				t.Errorf("seed %d, %v: %d vehicles fit too, or %+v is unproved: %v",
					seed, count.Policy, len(hosted.Vehicles), count.Stop, err)
			}
		}
	}
}

func TestFleetEdges(t *testing.T) {
	count := func(s *study.Study, o FleetOptions) (Count, []string) {
		r, err := Vehicles(t.Context(), s, o)
		if err != nil {
			t.Fatal(err)
		}
		return r.Counts[0], r.Notes
	}
	if c, _ := count(depot(), FleetOptions{MaxVehicles: 20}); len(c.Fleet) != 20 || c.Stop != nil {
		t.Errorf("under a cap of 20: %d vehicles, stopped by %v", len(c.Fleet), c.Stop)
	}
	s := depot()
	s.Vehicles[0].EnergyKWh = 1000 // the stay holds 28 kWh, and 14 of those fit in 400
	if c, notes := count(s, FleetOptions{}); len(c.Fleet) != 14 || len(notes) != 1 ||
		!strings.Contains(notes[0], "1 of 1") {
		t.Errorf("with an impossible request: %d vehicles, notes %q", len(c.Fleet), notes)
	}
	s.Vehicles[0].MaxKW = 300
	if c, _ := count(s, FleetOptions{}); len(c.Fleet) != 0 || c.Proof == nil || c.Stop.Kind != validation.LineOverload {
		t.Errorf("with one too large: %d vehicles, stopped by %v", len(c.Fleet), c.Stop)
	}
}

func TestSearchFindsAnEarlierFailure(t *testing.T) {
	for _, c := range []struct {
		failures []int
		smaller  func(int) []int
		want     int
	}{
		{nil, nearbyAndSpread, 499}, {[]int{490, 483}, nearbyAndSpread, 482}, {[]int{101}, allBelow, 100},
		{[]int{1}, allBelow, 0},
	} {
		holds := func(n int) (bool, error) { return n < 500 && !slices.Contains(c.failures, n), nil }
		for _, guess := range []int{0, 499, 700, 5000} {
			if got, _ := firstBoundary(guess, 1, 1000, holds, c.smaller); got != c.want {
				t.Errorf("failures at %v, from %d: got %d, want %d", c.failures, guess, got, c.want)
			}
		}
	}
}

func TestSamples(t *testing.T) {
	s, err := generate.Feeder(20, 1)
	if err != nil {
		t.Fatal(err)
	}
	o := FleetOptions{Policies: []planning.Policy{planning.Optimal, planning.Immediate}}
	sample := func(threads int, seed uint64) []Spread {
		o.Threads = threads
		spreads, err := Sample(t.Context(), s, o, 6, seed, nil)
		if err != nil {
			t.Fatal(err)
		}
		return spreads
	}
	spreads := sample(1, 7)
	if !reflect.DeepEqual(spreads, sample(3, 7)) || reflect.DeepEqual(spreads, sample(1, 8)) {
		t.Error("the samples must depend on the seed alone")
	}
	for i, managed := range spreads[0].Vehicles {
		if unmanaged := spreads[1].Vehicles[i]; managed < unmanaged {
			t.Errorf("sample %d: optimal hosts %d, and immediate %d", i, managed, unmanaged)
		}
	}
	hand := Spread{Vehicles: []int{40, 10, 30, 20}, Stops: []*Stop{nil, {}, {}, {}}}
	got := []float64{
		float64(hand.Percentile(5)), float64(hand.Percentile(50)), float64(hand.Percentile(100)), hand.Risk(10),
		hand.Risk(11), hand.Risk(99),
	}
	if want := []float64{10, 30, 40, 0, 0.25, 0.75}; !slices.Equal(got, want) {
		t.Errorf("percentiles and risks are %v, want %v", got, want)
	}
}

func TestBottleneckByHand(t *testing.T) {
	// 50 vans ask for 600 kWh. 100 kW serves 400 of them, and 125 kW serves 500.
	r, err := Bottlenecks(t.Context(), depot(), 50, 3, 1)
	if err != nil || len(r.Bottlenecks) != 1 {
		t.Fatalf("got %+v, %v", r, err)
	}
	b := r.Bottlenecks[0]
	if b.Element != "line.cable" || b.To != 125 || !b.Confirmed || math.Abs(r.UnservedKWh-200) > 0.5 ||
		math.Abs(b.ServedKWh-100) > 1 || math.Abs(b.EstimatedKWh-100) > 1 {
		t.Errorf("%v kWh short, with %+v", r.UnservedKWh, b)
	}
}

func TestNextSize(t *testing.T) {
	for _, c := range [][3]float64{{1, 25, 37.5}, {1, 37.5, 50}, {3, 500, 750}, {3, 400, 630}, {3, 20000, 25000}} {
		if got := nextSize(c[1], int(c[0])); got != c[2] {
			t.Errorf("after %v kVA on %v phases comes %v, want %v", c[1], c[0], got, c[2])
		}
	}
}

func TestMalformedStudies(t *testing.T) {
	ctx, background := t.Context(), validation.Schedule{Vehicles: []validation.Rates{{KW: []float64{7}}}}
	buses := func(s *study.Study) error { _, err := Buses(ctx, s, BusOptions{Background: background}); return err }
	vehicles := func(s *study.Study) error { _, err := Vehicles(ctx, s, FleetOptions{}); return err }
	sample := func(s *study.Study) error { _, err := Sample(ctx, s, FleetOptions{}, 1, 1, nil); return err }
	bottlenecks := func(s *study.Study) error { _, err := Bottlenecks(ctx, s, 50, 1, 1); return err }
	type searches []func(*study.Study) error
	for name, c := range map[string]struct {
		spoil func(*study.Study)
		searches
	}{
		"no feeder": {func(s *study.Study) {
			s.Feeder, s.Network = nil, nil
		}, searches{buses, vehicles, sample, bottlenecks}},
		"no step": {func(s *study.Study) { s.Horizon.Step = 0 }, searches{vehicles, sample, bottlenecks}},
		"NaN load": {func(s *study.Study) {
			s.LoadScale[1] = math.NaN()
		}, searches{buses, vehicles, bottlenecks}},
		"NaN voltage": {func(s *study.Study) {
			s.Limits.VMinPU = math.NaN()
		}, searches{buses, vehicles, sample, bottlenecks}},
		"negative loading": {func(s *study.Study) {
			s.Limits.LineLoadingPercent = -1
		}, searches{buses, vehicles, sample, bottlenecks}},
		"NaN substation": {func(s *study.Study) {
			s.Limits.SubstationKVA = math.NaN()
		}, searches{buses, vehicles, sample, bottlenecks}},
	} {
		for i, search := range c.searches {
			s := depot()
			c.spoil(s)
			if search(s) == nil {
				t.Errorf("%s is accepted by its search %d", name, i)
			}
		}
	}
}
