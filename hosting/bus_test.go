package hosting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/feeders"
	"gridplan/internal/task/generate"
	"gridplan/study"
	"gridplan/validation"
)

// suburb has a bank of regulators, a switched capacitor, centre-tapped service
// transformers, and an ungrounded delta service.
func suburb() string {
	script := `new circuit.suburb basekv=12.47 pu=1.02 bus1=sub r1=0.2 x1=1.2 r0=0.3 x0=1.8
new linecode.main nphases=3 r1=0.3 x1=0.6 r0=0.7 x0=1.9 units=mi normamps=230
new line.head bus1=sub bus2=in linecode=main length=3 units=mi
new line.trunk bus1=out bus2=mid linecode=main length=2 units=mi
new line.tail bus1=mid bus2=end linecode=main length=2 units=mi
new load.town bus1=end kv=12.47 kw=1900 pf=0.93
new capacitor.bank bus1=end kv=12.47 kvar=300
new capcontrol.bank capacitor=bank element=line.tail type=kvar onsetting=450 offsetting=50
new transformer.mill phases=3 buses=[mid mill] conns=[delta delta] kvs=[12.47 0.48] kvas=[300 300] xhl=3 %rs=[0.5 0.5]
new load.mill bus1=mill conn=delta kv=0.48 kw=120 pf=0.9
`
	for phase := 1; phase <= 3; phase++ {
		script += strings.ReplaceAll(
			`new transformer.reg# phases=1 buses=[in.# out.#] kvs=[7.2 7.2] kvas=[2000 2000] xhl=0.01 %loadloss=0.001
new regcontrol.reg# transformer=reg# winding=2 vreg=123 band=2 ptratio=60
new transformer.pole# phases=1 windings=3 buses=[end.#.0 pole#.1.0 pole#.0.2] kvs=[7.2 0.12 0.12] kvas=[25 25 25] %rs=[0.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36
new line.drop# phases=2 bus1=pole#.1.2 bus2=home#.1.2 rmatrix=[0.02|0.005 0.02] xmatrix=[0.008|0.005 0.008] cmatrix=[0|0 0] normamps=156
new load.one# phases=1 bus1=home#.1 kv=0.12 kw=# pf=0.95
new load.two# phases=1 bus1=home#.2 kv=0.12 kw=4 pf=0.95
`, "#", fmt.Sprint(phase))
	}
	return script + "set voltagebases=[12.47 0.48 0.208]\ncalcvoltagebases\n"
}

// snapshotOf opens a built-in feeder, or else a script.
func snapshotOf(t *testing.T, feeder string) *study.Study {
	t.Helper()
	if strings.Contains(feeder, "\n") {
		path := filepath.Join(t.TempDir(), "master.dss")
		if err := os.WriteFile(path, []byte(feeder), 0o600); err != nil {
			t.Fatal(err)
		}
		feeder = path
	}
	opened, err := study.OpenFeeder(feeder, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return Snapshot(opened.Network)
}

func dayOf(t *testing.T, feeder string) *study.Study {
	t.Helper()
	s := snapshotOf(t, feeder)
	s.Horizon = study.Horizon{Start: generate.Horizon().Start, Step: time.Hour, Slots: 24}
	s.LoadScale, s.PricePerMWh = generate.Day(s.Horizon, 1)
	return s
}

// assessed is Buses by prediction, as on a large study, in periods of the given length.
func assessed(t *testing.T, s *study.Study, o BusOptions, periodSlots int) (all []BusCapacity) {
	t.Helper()
	a, err := newAssessment(s, o)
	if err != nil {
		t.Fatal(err)
	}
	a.everySlot, a.periodSlots = false, periodSlots
	if err := a.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, at := range a.candidates {
		all = append(all, at.result(s.Network))
	}
	return all
}

func capacities(t *testing.T, s *study.Study, o BusOptions) []BusCapacity {
	t.Helper()
	r, err := Buses(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return r.Buses
}

func justOver(kw float64) float64 { return 1.001*kw + 0.002 }

// prove checks every figure from both sides, on some thirty buses at most.
// slack is in the tolerances within which limits hold. Where slots are chosen by
// prediction it is 1, and a figure for one criterion may be 0.5 % high.
func prove(t *testing.T, s *study.Study, o BusOptions, all []BusCapacity, slack float64) {
	t.Helper()
	p, share := newPlainFlow(t, s, o), 1.0
	if slack == 1 {
		share = 0.995
	}
	for k := 0; k < len(all); k += len(all)/30 + 1 {
		b := all[k]
		if !p.holds(b.Bus, b.CapacityKW, slack) || !p.holds(b.Bus, b.CapacityKW/2, slack) {
			t.Errorf("too much: %+v", b)
		}
		if broken := p.breaks(b.Bus, justOver(b.CapacityKW), 0)[b.Slot]; !slices.Contains(broken[:], true) {
			t.Errorf("more fits in its slot: %+v", b)
		}
		alone := []float64{
			byVoltageChange: b.VoltageChangeKW, byVoltage: b.VoltageKW,
			byThermal: b.ThermalKW, byReverseFlow: b.ReverseFlowKW,
		}
		for c, kw := range alone {
			if !math.IsInf(kw, 1) &&
				(!p.holds(b.Bus, kw*share, 0.05, criterion(c)) || p.holds(b.Bus, justOver(kw), 0, criterion(c))) {
				t.Errorf("bus %s, criterion %d: %v kW, but bisection gives %v",
					b.Bus, c, kw, p.bisect(b.Bus, criterion(c)))
			}
		}
		if b.CapacityKW != slices.Min(alone) {
			t.Errorf("not the least of its criteria: %+v", b)
		}
	}
}

func TestCapacitiesHoldFromBothSides(t *testing.T) {
	for name, feeder := range map[string]string{"ieee13": "ieee13", "ieee123": "ieee123", "suburb": suburb()} {
		s := dayOf(t, feeder)
		s.Limits.VMinPU, s.Limits.VMaxPU, s.Limits.SubstationKVA = 0.93, 1.07, 4600
		for _, o := range []BusOptions{
			{}, {Kind: Generation}, {Phase: feeders.B}, {Kind: Generation, Phase: feeders.A | feeders.B},
			{PowerFactor: 0.9}, {Kind: Generation, PowerFactor: -0.95},
		} {
			t.Run(fmt.Sprint(name, o.Kind, o.Phase, o.PowerFactor), func(t *testing.T) {
				prove(t, s, o, capacities(t, s, o), 0.05)
				prove(t, s, o, assessed(t, s, o, 10), 1)
			})
		}
	}
}

func TestCapacitiesPassValidation(t *testing.T) {
	s := dayOf(t, suburb())
	p := newPlainFlow(t, s, BusOptions{})
	for _, b := range capacities(t, s, BusOptions{}) {
		p.breaks(b.Bus, b.CapacityKW, 0)
		if !validation.Judge(s, validation.Schedule{}, p.last, p.base).Held() || b.CapacityKW < 1 {
			t.Errorf("%+v does not hold", b)
		}
		p.breaks(b.Bus, 1.02*b.CapacityKW, 0)
		named := func(v validation.Violation) bool {
			return v.Kind == b.Limit && v.Element == b.Element && v.Slot == b.Slot
		}
		if b.Limit != VoltageChange &&
			!slices.ContainsFunc(validation.Judge(s, validation.Schedule{}, p.last, p.base).Violations, named) {
			t.Errorf("%+v names a limit that does not break", b)
		}
	}
}

func TestBrokenLimitRestrictsOnlyWhatWorsensIt(t *testing.T) {
	s := dayOf(t, strings.Replace(suburb(), "kw=1 pf", "kw=24 pf", 1)) // overloads pole1
	s.Limits.VMinPU = 0.9
	o := BusOptions{Buses: []string{"HOME1", "in", "home1"}}
	all := capacities(t, s, o)
	if b := all[0]; len(all) != 2 || !b.Existing || b.Element != "transformer.pole1" || b.CapacityKW > 0.03 {
		t.Errorf("under the overload: %+v", all)
	}
	if b := all[1]; b.CapacityKW < 10 {
		t.Errorf("away from the overload: %+v", b)
	}
	prove(t, s, o, all, 0.05)
	o.Kind = Generation
	if capacities(t, s, o)[0].CapacityKW < 10 {
		t.Error("generation relieves the overload, yet is refused")
	}
}

func TestEnvelopeOverABackground(t *testing.T) {
	s := dayOf(t, suburb())
	s.Vehicles = []study.Vehicle{{Port: feeders.Port{Bus: "home2", Phases: feeders.A | feeders.B}}}
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	for _, kind := range []Kind{Load, Generation} {
		o := BusOptions{Kind: kind, Envelope: true, Buses: []string{"home2", "mill", "end"}}
		o.Background.Vehicles = []validation.Rates{{First: 8, KW: []float64{7, 11, 11, 3}, KVAR: []float64{1, 2, 2, 0}}}
		p, all := newPlainFlow(t, s, o), assessed(t, s, o, 10)
		prove(t, s, o, all, 0.05)
		for _, b := range all {
			for slot, kw := range b.EnvelopeKW {
				at, over := p.breaks(b.Bus, kw, 0.05)[slot], p.breaks(b.Bus, justOver(kw), 0)[slot]
				if slices.Contains(at[:], true) || !slices.Contains(over[:], true) || kw < b.CapacityKW {
					t.Errorf("%v at %s in slot %d: %v kW", kind, b.Bus, slot, kw)
				}
			}
			if len(b.EnvelopeKW) != 24 {
				t.Errorf("%d slots", len(b.EnvelopeKW))
			}
		}
	}
}

func TestControlsAct(t *testing.T) {
	s := snapshotOf(t, suburb())
	s.Limits.VMinPU = 0.96
	for _, kind := range []Kind{Load, Generation} {
		o := BusOptions{Kind: kind, ControlsAct: true}
		prove(t, s, o, capacities(t, s, o), 0.05)
	}
	o := BusOptions{Buses: []string{"end"}}
	held := capacities(t, s, o)[0]
	o.ControlsAct = true
	if capacities(t, s, o)[0].VoltageKW < 1.1*held.VoltageKW {
		t.Error("the regulators add no room")
	}
}

// 1,000 V behind 1 Ω gives P = 1000·v·(1 − v) kW, and at most 250.
func TestResistorByHand(t *testing.T) {
	s := depot()
	s.Feeder.Lines[0].ZOhm, s.Feeder.Lines[0].RatingAmps = []complex128{1}, 0
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	near := func(got, want float64) bool { return got <= want*1.0001 && got > want*0.999 }
	b := capacities(t, s, BusOptions{})[0]
	if !near(b.VoltageChangeKW, 29.1) || !near(b.VoltageKW, 47.5) || !math.IsInf(b.ThermalKW, 1) ||
		b.Limit != VoltageChange {
		t.Errorf("load: %+v", b)
	}
	b = capacities(t, s, BusOptions{Kind: Generation})[0]
	if !near(b.VoltageChangeKW, 30.9) || !near(b.VoltageKW, 52.5) || b.CapacityKW > 0.001 || b.Limit != ReverseFlow {
		t.Errorf("generation: %+v", b)
	}
	s.Limits.VMinPU, s.Limits.VoltageChangePU = 0.1, 0.9
	b = capacities(t, s, BusOptions{})[0]
	if !near(b.CapacityKW, 250) || b.Limit != validation.NoSolution || b.Existing {
		t.Errorf("collapse: %+v", b)
	}
	o := BusOptions{
		Background: validation.Schedule{Vehicles: []validation.Rates{{First: 2, KW: []float64{300}}}}, Envelope: true,
	}
	b = capacities(t, s, o)[0]
	if b.CapacityKW != 0 || b.Limit != validation.NoSolution || !b.Existing || b.Slot != 2 || b.EnvelopeKW[2] != 0 ||
		!near(b.EnvelopeKW[3], 250) {
		t.Errorf("collapsed already: %+v", b)
	}
}

func TestBusesAreTheSameOnAnyThreads(t *testing.T) {
	s := dayOf(t, "ieee123")
	var done, total int
	one := capacities(t, s, BusOptions{Threads: 1, Progress: func(d, all int) { done, total = d, all }})
	if !reflect.DeepEqual(one, capacities(t, s, BusOptions{Threads: 2})) || done != total ||
		len(one) != len(s.Network.Buses)-1 {
		t.Errorf("%d buses, with progress at %d of %d, differ by threads", len(one), done, total)
	}
}

func TestBusesRefuses(t *testing.T) {
	for want, o := range map[string]BusOptions{
		"did you mean yard": {Buses: []string{"yarf"}},
		"the source's":      {Buses: []string{"head"}},
		"has only a":        {Buses: []string{"yard"}, Phase: feeders.C},
		"no bus beyond":     {Phase: feeders.C},
		"power factor":      {PowerFactor: math.NaN()},
		"load or":           {Kind: 2},
		"all of the":        {Background: validation.Schedule{Vehicles: make([]validation.Rates, 2)}},
		"outside the": {Background: validation.Schedule{Vehicles: []validation.Rates{{First: 4,
			KW: []float64{1}}}}},
	} {
		if _, err := Buses(t.Context(), depot(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := BusOptions{Threads: 1, Progress: func(int, int) { cancel() }}
	if _, err := Buses(ctx, dayOf(t, "ieee123"), o); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

// BenchmarkBuses compares all buses, on one thread, with plain bisection of a sample.
func BenchmarkBuses(b *testing.B) {
	s, err := generate.Feeder(2500, 1)
	if err != nil {
		b.Fatal(err)
	}
	for _, kind := range []Kind{Load, Generation} {
		b.Run(kind.String(), func(b *testing.B) {
			o := BusOptions{Kind: kind, Threads: 1}
			var r *BusResult
			for b.Loop() {
				r, err = Buses(b.Context(), s, o)
				if err != nil {
					b.Fatal(err)
				}
			}
			const sample = 20
			perBus := b.Elapsed().Seconds() / float64(b.N*len(r.Buses))
			p, start, worst := newPlainFlow(b, s, o), time.Now(), 0.0
			for k := range sample {
				bus := r.Buses[k*len(r.Buses)/sample]
				kw := p.bisect(bus.Bus)
				worst = max(worst, math.Abs(bus.CapacityKW-kw)/max(kw, 1))
			}
			b.ReportMetric(time.Since(start).Seconds()/sample/perBus, "x-bisection")
			b.ReportMetric(100*worst, "%-apart")
			b.ReportMetric(float64(r.Iterations)/float64(len(r.Buses)), "flows/bus")
		})
	}
}
