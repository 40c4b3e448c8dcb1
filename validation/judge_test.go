package validation

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// oneLine is a stiff source of 1,000 V to neutral and three uncoupled 1 Ω
// conductors rated at 80 A, with one charger on phase a and hourly slots.
// Drawing P kW there gives V = (1 + √(1 − P/250))/2 pu and I = 1000·(1 − V) A:
//
//	P  47.5   56.4   90    250
//	V  0.95   0.94   0.9   collapse beyond
//	I  50     60     100
func oneLine(tb testing.TB, slots int, change func(*study.Study)) *study.Study {
	tb.Helper()
	abc := []int{1, 2, 3}
	s := &study.Study{
		Feeder: &feeders.Feeder{
			Name: "one-line", FrequencyHz: 60, LoadScale: 1, VoltageBasesKV: []float64{math.Sqrt(3)},
			Source: feeders.Source{
				Terminal: feeders.Terminal{Bus: "source", Nodes: abc}, KV: math.Sqrt(3), PU: 1,
				Z1Ohm: 1e-9, Z0Ohm: 1e-9,
			},
			Lines: []feeders.Line{{
				Name: "l1", From: feeders.Terminal{Bus: "source", Nodes: abc},
				To:   feeders.Terminal{Bus: "end", Nodes: abc},
				ZOhm: []complex128{1, 0, 0, 0, 1, 0, 0, 0, 1}, RatingAmps: 80,
			}},
		},
		Horizon:     study.Horizon{Start: time.Date(2026, 7, 15, 0, 0, 0, 0, time.UTC), Step: time.Hour, Slots: slots},
		Limits:      study.DefaultLimits(),
		LoadScale:   slices.Repeat([]float64{1}, slots),
		PricePerMWh: make([]float64, slots),
	}
	s.Vehicles = []study.Vehicle{{ID: "ev", Port: feeders.Port{Bus: "end", Phases: feeders.A}, Arrival: s.Horizon.Start,
		Departure: s.Horizon.Time(slots), MaxKW: 300}}
	if change != nil {
		change(s)
	}
	if err := s.Connect(); err != nil {
		tb.Fatal(err)
	}
	return s
}

// houseLoad is constant power on phase a at the line's end.
func houseLoad(kw float64) []feeders.Load {
	return []feeders.Load{{
		Name: "house", Terminal: feeders.Terminal{Bus: "end", Nodes: []int{1, 0}}, Phases: 1, KV: 1, KW: kw,
		Model: feeders.ConstantPower, VMinPU: 0.1, VMaxPU: 2,
	}}
}

func replay(t *testing.T, s *study.Study, kw ...float64) *Report {
	t.Helper()
	r, err := Replay(t.Context(), s, Schedule{Vehicles: []Rates{{KW: kw}}}, 1)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

func TestViolations(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*study.Study)
		kw     []float64
		want   []string
	}{
		{"at the limit, and past it within the tolerance", nil, []float64{47.5, 47.58}, nil},
		{"just past the tolerance", nil, []float64{47.6}, []string{"0 bus.end a v_min 0.9499 0.95 false"}},
		{"in order of slot", nil, []float64{90, 0, 56.4}, []string{
			"0 line.l1 a line_loading 125 100 false", "0 bus.end a v_min 0.9 0.95 false",
			"2 bus.end a v_min 0.94 0.95 false"}},
		{"export raises the voltage", nil, []float64{-63.6}, []string{"0 bus.end a v_max 1.06 1.05 false"}},
		{"loading is of the rating itself", func(s *study.Study) { s.Limits.LineLoadingPercent = 50 }, []float64{47.5},
			[]string{"0 line.l1 a line_loading 62.5 50 false"}},
		{"an unrated line is not assessed", func(s *study.Study) {
			s.Feeder.Lines[0].RatingAmps = 0
			s.Limits.VMinPU = 0.8
		}, []float64{90}, nil},
		{"unless there is a default", func(s *study.Study) {
			s.Feeder.Lines[0].RatingAmps = 0
			s.Limits.DefaultAmps = 40
		}, []float64{47.5},
			[]string{"0 line.l1 a line_loading 125 100 false"}},
		{"the substation carries the losses too", func(s *study.Study) { s.Limits.SubstationKVA = 49 }, []float64{47.5},
			[]string{"0 substation  substation_kva 50 49 false"}},
		{"existing until made worse", func(s *study.Study) {
			s.Feeder.Loads = houseLoad(56.4)
		}, []float64{0, 0.05, 1, -1}, []string{
			"0 bus.end a v_min 0.94 0.95 true", "1 bus.end a v_min 0.9399 0.95 true",
			"2 bus.end a v_min 0.9389 0.95 false", "3 bus.end a v_min 0.9411 0.95 true"}},
		{"an unsolved slot is no undervoltage", nil, []float64{0, 300}, []string{"1 feeder  no_solution 0 0 false"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := replay(t, oneLine(t, len(c.kw), c.change), c.kw...)
			var got []string
			for _, v := range r.Violations {
				got = append(got, fmt.Sprintf("%d %s %s %s %.4g %g %v",
					v.Slot, v.Element, v.Phase, v.Kind, v.Value, v.Limit, v.Existing))
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
			worse := strings.Contains(strings.Join(c.want, ""), "false")
			if r.Held() != (c.want == nil) || r.Worsened() != worse {
				t.Errorf("Held is %v and Worsened is %v", r.Held(), r.Worsened())
			}
		})
	}
}

func TestFiguresLeaveOutUnsolvedSlots(t *testing.T) {
	r := replay(t, oneLine(t, 4, nil), 47.5, 300, 90, 90)
	near(t, "solved slots", float64(r.SolvedSlots), 3, 0)
	near(t, "lowest voltage", r.VMinPU, 0.9, 1e-6)
	near(t, "highest voltage", r.VMaxPU, 1, 1e-6)
	near(t, "loading", r.MaxLoadingPercent, 125, 1e-3)
	near(t, "peak", r.PeakKW, 100, 1e-3)
	near(t, "losses", r.LossesKWh, 2.5+10+10, 1e-3)
	near(t, "hours above the rating", r.Elements[0].HoursAboveRating, 2, 0)
	near(t, "the far bus's lowest voltage", r.Buses[1].MinPU, 0.9, 1e-6)
	near(t, "the first slot's lowest voltage", r.Envelope.VMinPU[0], 0.95, 1e-6)
	near(t, "the first slot's loading", r.Envelope.LineLoadingPercent[0], 62.5, 1e-3)
	// Lowering one phase by d gives V₁ = 1 − d/3 and |V₂| = d/3.
	near(t, "unbalance", r.UnbalancePercent, 100*0.1/2.9, 1e-4)
	if at := r.VMinAt; at.Element != "bus.end" || at.Phase != "a" || at.Slot < 2 {
		t.Errorf("the lowest voltage is at %v", at)
	}
}

func TestTransformerAboveNameplate(t *testing.T) {
	s := oneLine(t, 3, func(s *study.Study) {
		winding := func(bus string, kv float64) feeders.Winding {
			return feeders.Winding{
				Terminal: feeders.Terminal{Bus: bus, Nodes: []int{1, 0}}, KV: kv, KVA: 10, RPercent: 1e-4, Tap: 1,
			}
		}
		s.Feeder.Transformers = []feeders.Transformer{{Name: "t1", Phases: 1, XPercent: []float64{1e-4},
			Windings: []feeders.Winding{winding("source", 1), winding("home", 0.24)}}}
		s.Feeder.VoltageBasesKV = append(s.Feeder.VoltageBasesKV, 0.24*math.Sqrt(3))
		s.Vehicles[0].Port.Bus, s.Limits.TransformerLoadingPercent = "home", 120
	})
	r := replay(t, s, 9, 11, 13)
	near(t, "transformer loading", r.MaxTransformerLoadingPercent, 130, 0.01)
	e := r.Elements[slices.IndexFunc(r.Elements, func(e ElementLoading) bool { return e.Transformer })]
	near(t, "hours above nameplate", e.HoursAboveRating, 2, 0)
	if len(r.Violations) != 1 || r.Violations[0].Slot != 2 || r.Violations[0].Kind != TransformerOverload {
		t.Errorf("both windings should make one violation, in slot 2; got %v", r.Violations)
	}
	for g, kva := range RatingKVA(s) {
		want := 80.0
		if s.Network.Currents[g].Transformer {
			want = 12
		}
		near(t, s.Network.Currents[g].Element+"'s limit", kva, want, 1e-9)
	}
}

func TestOperations(t *testing.T) {
	f := &feeders.Feeder{
		Transformers: []feeders.Transformer{{Name: "reg",
			Windings: []feeders.Winding{{}, {MinTap: 0.9, MaxTap: 1.1, TapSteps: 32}}}},
		Regulators: []feeders.Regulator{{Transformer: "reg", TapWinding: 1}},
	}
	state := func(tap float64, steps ...bool) network.Controls {
		return network.Controls{Taps: []float64{tap}, Steps: [][]bool{steps}}
	}
	taps, capacitors := operations(f, state(1, true, true), state(1.01875, true, false), state(1.0125, false, true))
	if taps != 3+1 || capacitors != 1+2 {
		t.Errorf("got %d tap and %d capacitor operations, want 4 and 3", taps, capacitors)
	}
}

func TestReplayRefusesAMisfit(t *testing.T) {
	s := oneLine(t, 2, nil)
	for want, sc := range map[string]Schedule{
		"2 vehicles":   {Vehicles: make([]Rates, 2)},
		"1 generators": {Generators: make([]Rates, 1)},
		"outside":      {Vehicles: []Rates{{First: 1, KW: []float64{1, 1}}}},
		"kvar":         {Vehicles: []Rates{{KW: []float64{1, 1}, KVAR: []float64{1}}}},
	} {
		if _, err := Replay(t.Context(), s, sc, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestReplayRefusesAStudyThatWouldHoldAnything(t *testing.T) {
	for want, spoil := range map[string]func(*study.Study){
		"no network":       func(s *study.Study) { s.Feeder, s.Network = nil, nil },
		"no bus":           func(s *study.Study) { s.Vehicles[0].Port.Bus = "nowhere" },
		"at least one":     func(s *study.Study) { s.Horizon.Slots, s.LoadScale = 0, nil },
		"1 load scales":    func(s *study.Study) { s.LoadScale = s.LoadScale[:1] },
		"limit on voltage": func(s *study.Study) { s.Limits.VMinPU = math.NaN() },
		"on loading":       func(s *study.Study) { s.Limits.TransformerLoadingPercent = math.NaN() },
		"substation":       func(s *study.Study) { s.Limits.SubstationKVA = math.NaN() },
		"a cap above 0":    func(s *study.Study) { s.Sites = []study.Site{{Name: "yard", MaxKW: math.NaN()}} },
		"does not have":    func(s *study.Study) { s.Vehicles[0].Site = "yard" },
	} {
		s := oneLine(t, 2, nil)
		spoil(s)
		_, err := Replay(t.Context(), s, Schedule{Vehicles: []Rates{{KW: []float64{90}}}}, 1)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestSiteCapHoldsEitherWayAndWithoutAFlow(t *testing.T) {
	s := oneLine(t, 4, func(s *study.Study) {
		s.Sites = []study.Site{{Name: "yard", MaxKW: 10}}
		s.Vehicles[0].Site = "yard"
	})
	want := []Violation{
		{Slot: 1, Element: "feeder", Kind: NoSolution},
		{Slot: 1, Element: "site.yard", Kind: SiteOverload, Value: 300, Limit: 10},
		{Slot: 3, Element: "site.yard", Kind: SiteOverload, Value: 11, Limit: 10},
	}
	if got := replay(t, s, 10.005, 300, 0, -11).Violations; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// rush charges every vehicle at full power throughout its stay.
func rush(tb testing.TB, s *study.Study) *acflow.Result {
	tb.Helper()
	sc := Schedule{Vehicles: make([]Rates, len(s.Vehicles))}
	for i, v := range s.Vehicles {
		sc.Vehicles[i].First, sc.Vehicles[i].KW = s.Horizon.Window(v)
	}
	flow, err := acflow.Solve(tb.Context(),
		acflow.Problem{Network: s.Network, Loading: s.Loading(), Draws: sc.Draws(s)}, acflow.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return flow
}

// The one-pass figures must equal those of the definitions, slot by slot.
func TestJudgeAgreesWithTheDefinitions(t *testing.T) {
	turn := cmplx.Rect(1, 2*math.Pi/3)
	for seed := range uint64(12) {
		s, err := generate.Varied(seed)
		if err != nil {
			t.Fatal(err)
		}
		flow := rush(t, s)
		broken, unbalance := make(map[Violation]bool), 0.0
		for slot := range s.Horizon.Slots {
			if !hasSolution(flow, slot) {
				continue
			}
			for g, gauge := range s.Network.Voltages {
				if pu := flow.VoltagePU[g][slot]; pu < s.Limits.VMinPU-HeldPU || pu > s.Limits.VMaxPU+HeldPU {
					broken[Violation{Slot: slot, Element: "bus." + s.Network.Buses[gauge.Bus].Name,
						Phase: gauge.Phase}] = true
				}
			}
			for g, kva := range RatingKVA(s) {
				if gauge := s.Network.Currents[g]; kva > 0 &&
					math.Hypot(flow.FlowP[g][slot], flow.FlowQ[g][slot]) > kva*(1+HeldFraction) {
					broken[Violation{Slot: slot, Element: gauge.Element, Phase: gauge.Phase}] = true
				}
			}
			for b := range s.Network.Buses {
				if nodes, ok := threePhases(s.Network, b); ok {
					va, vb, vc := flow.Phasor(nodes[0], slot), flow.Phasor(nodes[1], slot), flow.Phasor(nodes[2], slot)
					unbalance = max(unbalance, 100*cmplx.Abs((va+turn*turn*vb+turn*vc)/(va+turn*vb+turn*turn*vc)))
				}
			}
		}
		r := Judge(s, Schedule{}, flow, nil)
		near(t, "unbalance", r.UnbalancePercent, unbalance, 1e-9)
		listed := slices.DeleteFunc(r.Violations, func(v Violation) bool {
			return v.Element == "substation" || v.Element == "feeder"
		})
		unknown := slices.ContainsFunc(listed, func(v Violation) bool {
			return !broken[Violation{Slot: v.Slot, Element: v.Element, Phase: v.Phase}]
		})
		if len(listed) != len(broken) || unknown {
			t.Errorf("seed %d: %d violations listed and %d found; some listed but not found: %v",
				seed, len(listed), len(broken), unknown)
		}
	}
}

func BenchmarkJudge2500(b *testing.B) {
	s, err := generate.Feeder(2500, 1)
	if err != nil {
		b.Fatal(err)
	}
	idle, err := Replay(b.Context(), s, Schedule{}, 0)
	if err != nil {
		b.Fatal(err)
	}
	for name, flow := range map[string]*acflow.Result{"held": idle.Flow, "broken": rush(b, s)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(len(Judge(s, Schedule{}, flow, idle.Flow).Violations)), "violations")
			}
		})
	}
}
