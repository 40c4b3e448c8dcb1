package headroom_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/task/headroom"
	"gridplan/study"
)

func TestCapacityHoldsHoweverItIsSplit(t *testing.T) {
	s, err := study.ReadStations("../../../examples/stations", study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := headroom.Derive(t.Context(), s, 1); err != nil {
		t.Fatal(err)
	}
	capacityKW := s.Problem.Feeders[0].CapacityKW
	if slices.Min(capacityKW) <= 0 {
		t.Fatalf("the capacity is %v", capacityKW)
	}
	for _, c := range []struct {
		shares []float64 // of the capacity, by station; the first three are on one bus
		holds  bool
	}{
		{[]float64{0.2, 0.2, 0.1, 0.2, 0.2, 0.1}, true},
		{[]float64{1, 0, 0, 0, 0, 0}, true},
		{[]float64{0, 0, 0, 0, 0, 1}, true},
		{[]float64{0.1, 0, 0, 0.4, 0.5, 0}, true},
		{[]float64{0.6, 0, 0, 0.6, 0, 0}, false},
	} {
		var drawKW [][]float64
		for _, share := range c.shares {
			drawKW = append(drawKW, floats.ScaleTo(make([]float64, len(capacityKW)), share, capacityKW))
		}
		reports, err := headroom.Replay(t.Context(), s, drawKW, 1)
		if err != nil {
			t.Fatal(err)
		}
		if reports[0].Held() != c.holds {
			t.Errorf("shares %v break %d limits", c.shares, len(reports[0].Violations))
		}
	}
}

func TestCapacityFollowsTheNetworksOwnLimits(t *testing.T) {
	leastKW := func(change func(*study.Study)) float64 {
		s, err := study.ReadStations("../../../examples/stations", study.Options{})
		if err != nil {
			t.Fatal(err)
		}
		change(s.Networks[0])
		if err := headroom.Derive(t.Context(), s, 1); err != nil {
			t.Fatal(err)
		}
		return slices.Min(s.Problem.Feeders[0].CapacityKW)
	}
	// A substation of 1 kVA is overloaded in every slot.
	overloaded := func(rule study.ExistingRule) float64 {
		return leastKW(func(s *study.Study) { s.Limits.SubstationKVA, s.Limits.Existing = 1, rule })
	}
	free := leastKW(func(s *study.Study) { s.Limits.SubstationKVA = 0 })
	if slot, ignore := overloaded(study.SameSlot), overloaded(study.IgnoreExisting); slot != 0 || ignore < free {
		t.Errorf("%v kW under slot and %v under ignore, but %v with no substation limit", slot, ignore, free)
	}
	kw := leastKW(func(s *study.Study) { s.Exceptions = []study.Exception{{Element: "line.*", RatingAmps: 0.01}} })
	if kw != 0 {
		t.Errorf("%v kW fit on lines of 0.01 A", kw)
	}
}
