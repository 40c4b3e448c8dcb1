package hosting

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/internal/solver/limits"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// overloadedDepot has a load of 120 kW on the depot's cable of 100 kW in the first
// hour, and of 60 kW after it.
func overloadedDepot(t *testing.T, rule study.ExistingRule) *study.Study {
	t.Helper()
	s := depot()
	s.Feeder.Loads = []feeders.Load{{
		Name: "works", Terminal: feeders.Terminal{Bus: "yard", Nodes: []int{1, 0}}, Phases: 1, KV: 1, KW: 120,
		Model: feeders.ConstantPower, VMinPU: 0.1, VMaxPU: 2,
	}}
	s.LoadScale, s.Limits.Existing = []float64{1, 0.5, 0.5, 0.5}, rule
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestBusCapacityUnderEachRule(t *testing.T) {
	// The tolerance is 0.1 kW. 0.03 pu across 1e-4 Ω is some 290 MW.
	for rule, want := range map[study.ExistingRule][2]float64{study.SameSlot: {0.1, 40}, study.WorstSlot: {0.1, 60.1}} {
		b := capacities(t, overloadedDepot(t, rule), BusOptions{Envelope: true})[0]
		if !b.Existing || math.Abs(b.EnvelopeKW[0]-want[0]) > 0.003 || math.Abs(b.EnvelopeKW[2]-want[1]) > 0.06 {
			t.Errorf("%v: %+v, want %v kW in the first and third slots", rule, b, want)
		}
	}
	b := capacities(t, overloadedDepot(t, study.IgnoreExisting), BusOptions{})[0]
	if b.Existing || b.Limit != VoltageChange || !math.IsInf(b.ThermalKW, 1) {
		t.Errorf("ignore: %+v", b)
	}
}

// The horizon is longer than is held at once, and its worst slot is the last.
func TestWorstSlotMayLieInALaterPeriod(t *testing.T) {
	s := dayOf(t, "ieee123")
	slots := limits.PartSlots(s.Network) + 5
	s.Horizon.Slots, s.PricePerMWh, s.LoadScale = slots, make([]float64, slots), slices.Repeat([]float64{0.2}, slots)
	s.LoadScale[slots-1] = 0.4
	s.Limits.SubstationKVA, s.Limits.Existing, s.Limits.VMaxPU = 100, study.WorstSlot, 1.1
	idle, err := validation.Replay(t.Context(), s, validation.Schedule{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	kw, kvar := idle.Flow.SourceKW, idle.Flow.SourceKVAR
	want := math.Sqrt(kw[slots-1]*kw[slots-1]+kvar[slots-1]*kvar[slots-1]-kvar[0]*kvar[0]) - kw[0]
	b := capacities(t, s, BusOptions{Buses: []string{"149"}, Envelope: true})[0]
	if math.Abs(b.EnvelopeKW[0]/want-1) > 0.01 {
		t.Errorf("the first slot has room for %v kW, want %v", b.EnvelopeKW[0], want)
	}
}

func TestAnAdditionMakesItsOwnBusACustomer(t *testing.T) {
	// Each 1 Ω carries P kW at V = (1 + √(1 − P·Ω/250))/2 pu: 47.5 kW·Ω at 0.95 pu.
	s := snapshotOf(t, `new circuit.c phases=1 basekv=1 bus1=head.1 r1=1e-7 x1=0 r0=1e-7 x0=0
new line.one phases=1 bus1=head.1 bus2=near.1 r1=1 x1=0 c1=0 length=1
new line.two phases=1 bus1=near.1 bus2=far.1 r1=1 x1=0 c1=0 length=1
`)
	s.Limits.CustomersOnly, s.Limits.VoltageChangePU = true, 0.2
	s.Exceptions = []study.Exception{{Element: "bus.f*", VMinPU: 0.99}}
	// The far bus's tight limit holds back its own addition, but not the near one's.
	for i, b := range capacities(t, s, BusOptions{}) {
		if want := []float64{47.5, 9.9 / 2}[i]; math.Abs(b.CapacityKW/want-1) > 0.002 || b.Element != "bus."+b.Bus {
			t.Errorf("%+v, want %v kW", b, want)
		}
	}
}

func TestCapacitiesPassValidationAndGrowWithTheRule(t *testing.T) {
	for _, o := range []BusOptions{{}, {Kind: Generation}} {
		stricterKW := map[string]float64{}
		for _, rule := range []study.ExistingRule{study.SameSlot, study.WorstSlot, study.IgnoreExisting} {
			s := dayOf(t, strings.Replace(suburb(), "kw=1 pf", "kw=24 pf", 1))
			s.Limits.Existing, s.Limits.VMaxPU, s.Limits.CustomersOnly = rule, 1.02, true
			p, predicted := newPlainFlow(t, s, o), assessed(t, s, o, 10)
			for i, b := range capacities(t, s, o) {
				added := *s
				added.CustomerBuses = []string{b.Bus}
				p.breaks(b.Bus, 0.999*b.CapacityKW, 0)
				if validation.Judge(&added, validation.Schedule{}, p.last, p.base).Worsened() {
					t.Errorf("%v, %v: too much: %+v", rule, o.Kind, b)
				}
				// A room of one tolerance is all that some buses have, and it is predicted less well.
				if math.Abs(predicted[i].CapacityKW/b.CapacityKW-1) > 0.05 {
					t.Errorf("%v, %v: %v kW by prediction, but %+v", rule, o.Kind, predicted[i].CapacityKW, b)
				}
				if b.CapacityKW < 0.998*stricterKW[b.Bus]-0.002 {
					t.Errorf("%v, %v: a stricter rule gives %v kW, but %+v", rule, o.Kind, stricterKW[b.Bus], b)
				}
				stricterKW[b.Bus] = b.CapacityKW
			}
		}
	}
}

func TestImmediateFleetUnderEachRule(t *testing.T) {
	// Vans come in the second hour, to 40 kW of room or to 60, and draw 7 kW each.
	for rule, want := range map[study.ExistingRule]int{
		study.SameSlot: 5, study.WorstSlot: 8, study.IgnoreExisting: 50,
	} {
		s := overloadedDepot(t, rule)
		s.Vehicles[0].Arrival = s.Horizon.Time(1)
		r, err := Vehicles(t.Context(), s,
			FleetOptions{Policies: []planning.Policy{planning.Immediate}, MaxVehicles: 50})
		if err != nil {
			t.Fatal(err)
		}
		if got := r.Counts[0].Vehicles; got != want {
			t.Errorf("%v: %d vehicles, want %d", rule, got, want)
		}
	}
}
