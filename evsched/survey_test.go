package evsched

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The median and the 69.15th percentile lie half a deviation apart. Redrawing
// the stays that end before they start moves them a little.
func TestCommutesFollowTheSurvey(t *testing.T) {
	const count = 40_000
	random := rand.New(rand.NewPCG(1, 1))
	var in, out, logMiles []float64
	for range count {
		c := DrawCommute(random, 1e6, 1e6)
		in, out = append(in, c.ArrivalHour), append(out, c.DepartureHour-24)
		logMiles = append(logMiles, math.Log(c.NeedKWh/15*100/1.609344))
	}
	for _, c := range []struct {
		sample          []float64
		mean, deviation float64
	}{{in, 17.47, 3.41}, {out, 8.92, 3.24}, {logMiles, 2.98, 1.14}} {
		slices.Sort(c.sample)
		median, upper := c.sample[count/2], c.sample[count*6915/10_000]
		if !near(median, c.mean, 0.02*c.deviation) || !near(upper, c.mean+c.deviation/2, 0.02*c.deviation) {
			t.Errorf("median %v and deviation %v, want %v and %v", median, 2*(upper-median), c.mean, c.deviation)
		}
	}
}

func TestSurveyFleetFitsItsDay(t *testing.T) {
	for _, slots := range []int{1, 7, 96} {
		fleet := SurveyFleet(2000, slots, 9)
		for i, v := range fleet {
			if v.First < 0 || v.First+len(v.MaxKW) > slots || v.NeedKWh > 21.6+1e-9 ||
				v.NeedKWh > floats.Sum(v.MaxKW)*24/float64(slots) {
				t.Fatalf("%d slots: vehicle %d is %+v", slots, i, v)
			}
		}
		if !reflect.DeepEqual(fleet, SurveyFleet(2000, slots, 9)) ||
			reflect.DeepEqual(fleet, SurveyFleet(2000, slots, 10)) {
			t.Error("the fleet should change with the seed, and only with it")
		}
	}
}
