package limits

import (
	"math"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/linflow"
)

func TestEveryKindIsListedOnceAndComplete(t *testing.T) {
	for i, k := range kinds {
		needsFlow := k.form != Sum
		if k.list == nil || k.label == nil || (k.rows != nil) != needsFlow || (k.probes != nil) != needsFlow {
			t.Errorf("kind %d is incomplete", i)
		}
		if !slices.Contains(listed[:], busadmm.Kind(i)) {
			t.Errorf("kind %d is not listed", i)
		}
	}
	if listed[Substation] != busadmm.Substation || listed[FirstVoltage] != busadmm.Voltage ||
		listed[len(listed)-1] != busadmm.Site {
		t.Errorf("the order is %v", listed)
	}
}

func TestBreachesOfEachForm(t *testing.T) {
	all := []Limit{
		rated(busadmm.Substation, 0, 12),
		{Kind: busadmm.Voltage, Low: 0.95, High: 1.05, Tolerance: HeldPU},
		rated(busadmm.Flow, 0, 4),
		rated(busadmm.Site, 0, 10),
	}
	// The second slot is past every limit, but within its tolerance.
	state := linflow.Result{
		SourceKW: []float64{-5, 12.01}, SourceKVAR: []float64{12, 0},
		VoltagePU: [][]float64{{0.94, 1.05009}},
		FlowP:     [][]float64{{3, 0}}, FlowQ: [][]float64{{-4, 4.003}},
	}
	got := Breaches(all, &state, []acflow.Status{acflow.Solved, acflow.Solved}, 1, 1)
	EachSiteBreach(all, [][]float64{{-11, 10.009}}, func(b Breach) { got = append(got, b) })
	want := []Breach{{0, 0, 13, 12}, {1, 0, 0.94, 0.95}, {2, 0, 5, 4}, {3, 0, 11, 10}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNoRatingIsNoLimit(t *testing.T) {
	if l := rated(busadmm.Substation, 0, 0); !math.IsInf(l.High, 1) || !Holds(&l, 0, 1e12) {
		t.Errorf("got %+v", l)
	}
}
