package headroom_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/headroom"
	"gridplan/study"
)

func TestCapacityHoldsHoweverItIsSplit(t *testing.T) {
	s, err := study.ReadStations("../../examples/stations", study.Options{})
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
