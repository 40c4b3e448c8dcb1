package hosting

import (
	"math"
	"strings"
	"testing"

	"gridplan/internal/solver/limits"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

func TestUnknownKindOfLimitIsRefused(t *testing.T) {
	const kind = validation.LineOverload
	row := limitKinds[kind]
	defer func() { limitKinds[kind] = row }()
	for name, spoil := range map[string]func(){
		"no row":       func() { delete(limitKinds, kind) },
		"an empty row": func() { limitKinds[kind] = limitKind{gauge: row.gauge} },
	} {
		spoil()
		if _, err := Buses(t.Context(), depot(), BusOptions{}); err == nil || !strings.Contains(err.Error(), kind) {
			t.Errorf("Buses with %s: %v", name, err)
		}
		if _, err := Bottlenecks(t.Context(), depot(), 50, 1, 1); err == nil || !strings.Contains(err.Error(), kind) {
			t.Errorf("Bottlenecks with %s: %v", name, err)
		}
	}
}

// A new kind of gauge is refused even if it is given a known kind's name.
func TestUnknownGaugeIsRefused(t *testing.T) {
	a := &assessment{study: depot()}
	if err := a.watch(&limits.Limit{Kind: 99, High: 1}, limits.Unlimited()); err == nil {
		t.Error("it is accepted")
	}
}

func TestEachKindIsRelieved(t *testing.T) {
	// 50 vans ask for 600 kWh in four hours, so each kW of relief serves 4 kWh.
	for kind, c := range map[string]struct {
		limit     func(*study.Study)
		unit      string
		from, to  float64
		servedKWh float64
	}{
		validation.LineOverload:       {func(*study.Study) {}, "A", 100, 125, 100},
		validation.SubstationOverload: {func(s *study.Study) { s.Limits.SubstationKVA = 80 }, "kVA", 80, 88, 32},
		validation.SiteOverload: {func(s *study.Study) {
			s.Sites = []study.Site{{Name: "depot", MaxKW: 60}}
			s.Vehicles[0].Site = "depot"
		}, "kW", 60, 66, 24},
		// Through 1 Ω, P = 1000·v·(1 − v) kW: 47.5 at 0.95 pu, and 51.975 at 0.945.
		validation.UnderVoltage: {func(s *study.Study) {
			s.Feeder.Lines[0].ZOhm = []complex128{1}
		}, "pu", 0.95, 0.945, 17.9},
	} {
		s := depot()
		c.limit(s)
		if err := s.Connect(); err != nil {
			t.Fatal(err)
		}
		r, err := Bottlenecks(t.Context(), s, 50, 1, 1)
		if err != nil || len(r.Bottlenecks) != 1 {
			t.Fatalf("%s: got %+v, %v", kind, r, err)
		}
		b := r.Bottlenecks[0]
		if b.Kind != kind || b.Unit != c.unit || b.From != c.from || b.To != c.to || !b.Confirmed {
			t.Errorf("%s: got %+v", kind, b)
		}
		if math.Abs(b.ServedKWh-c.servedKWh) > 1 {
			t.Errorf("%s: the relief serves %v kWh, want %v", kind, b.ServedKWh, c.servedKWh)
		}
	}
}

func TestReliefOfATransformerAndOfTheUpperVoltage(t *testing.T) {
	s := dayOf(t, suburb())
	solved := &planning.Result{
		Report: &validation.Report{}, UnservedKWh: 1000, UnservedPricePerMWh: 1000,
		Binding: []planning.Binding{
			{Element: "transformer.mill", Kind: validation.TransformerOverload, Slots: []int{0}, Worth: 1},
			{Element: "bus.end", Kind: validation.OverVoltage, Slots: []int{0}, Worth: 100},
			{Element: "bus.mid", Kind: validation.OverVoltage, Slots: []int{0}, Worth: 100},
		},
	}
	all, err := estimateReliefs(s, solved)
	if err != nil || len(all) != 2 {
		t.Fatalf("got %+v, %v", all, err)
	}
	// At $1 a kWh: a third of 200 kVA on one phase, and 0.005 pu at two buses.
	for i, want := range []Bottleneck{
		{Element: "transformer.mill", Unit: "kVA", From: 300, To: 500, EstimatedKWh: 200.0 / 3},
		{Element: "bus.end", Unit: "pu", From: 1.05, To: 1.055, EstimatedKWh: 1},
	} {
		got := all[i]
		same := got.Element == want.Element && got.Unit == want.Unit && got.From == want.From && got.To == want.To
		if !same || math.Abs(got.EstimatedKWh-want.EstimatedKWh) > 1e-6 {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}

	larger, err := all[0].relieve(s)
	if err != nil {
		t.Fatal(err)
	}
	mill := transformerIndex(s.Feeder, "transformer.mill")
	before, after := s.Feeder.Transformers[mill].Windings[1].KVA, larger.Feeder.Transformers[mill].Windings[1].KVA
	if before != 300 || math.Abs(after-500) > 1e-9 {
		t.Errorf("the study's transformer has %v kVA, and the relieved one %v", before, after)
	}
	higher, err := all[1].relieve(s)
	if err != nil || higher.Limits.VMaxPU != 1.055 || higher.Limits.VMinPU != 0.95 || s.Limits.VMaxPU != 1.05 {
		t.Errorf("the limits are %+v, with error %v", higher.Limits, err)
	}
}
