package planning_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
)

// capped puts vans with these needs and a floor of 4.2 kW under one cap.
func capped(s *study.Study, van study.Vehicle, capKW float64, needsKWh ...float64) *study.Study {
	s.Sites = []study.Site{{Name: "depot", MaxKW: capKW}}
	for i, kwh := range needsKWh {
		van.ID, van.Site, van.MinKW, van.EnergyKWh = fmt.Sprint("van", i), "depot", 4.2, kwh
		s.Vehicles = append(s.Vehicles, van)
	}
	return s
}

func TestFloorsByHand(t *testing.T) {
	t.Run("a dear slot serves everyone", func(t *testing.T) {
		s, van := yard(150, 80, 80, 80)
		// 8 kWh take one slot alone, and 19 need more than the other two: 4.2 kWh are dear.
		r := solveEquipped(t, capped(s, van, 9, 8, 19), planning.Options{})
		wantStatus(t, r, planning.Solved)
		const cost = 4.2*0.15 + 22.8*0.08
		if math.Abs(r.Cost-cost) > 1e-6 || r.CostLowerBound > cost || r.CostLowerBound < 0.998*cost {
			t.Errorf("the cost is %v and its bound %v, want %v", r.Cost, r.CostLowerBound, cost)
		}
	})
	t.Run("a partial slot has a partial floor", func(t *testing.T) {
		s, van := yard(10, 50)
		van.Arrival = van.Arrival.Add(30 * time.Minute)
		wantKW(t, solveEquipped(t, capped(s, van, 9, 7), planning.Options{}).Schedule.Vehicles[0].KW, 2.8, 4.2)
	})
	for _, policy := range []planning.Policy{planning.Optimal, planning.Online} {
		t.Run(fmt.Sprint("the reason is min_kw where the cap has room, ", policy), func(t *testing.T) {
			s, van := yard(50, 50) // room for 16 kWh, but for one van at a time
			van.MaxKW = 4.2
			r := solveEquipped(t, capped(s, van, 8, 8.4, 4.2), planning.Options{Policy: policy})
			reasons := r.Outcomes[0].Reason + r.Outcomes[1].Reason
			if math.Abs(r.UnservedKWh-4.2) > 1e-6 || !strings.Contains(reasons, "min_kw") ||
				strings.Contains(reasons, "cap") {
				t.Errorf("the outcomes are %+v", r.Outcomes)
			}
		})
	}
	t.Run("the reason is the cap where it is full", func(t *testing.T) {
		s, van := yard(50, 50)
		r := solveEquipped(t, capped(s, van, 9, 12, 12), planning.Options{})
		reasons := r.Outcomes[0].Reason + r.Outcomes[1].Reason
		if math.Abs(r.UnservedKWh-6) > 0.02 || strings.Contains(reasons, "min_kw") ||
			!strings.Contains(reasons, "site.depot") {
			t.Errorf("the outcomes are %+v", r.Outcomes)
		}
	})
}

func TestFloorsOnline(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			newSmallSite(seed).solve(t, planning.Online)
			// With everyone there from the start, it knows as much as Optimal.
			site := newSmallSite(seed)
			for i, v := range site.Vehicles {
				if !strings.HasSuffix(v.ID, "later") {
					site.Vehicles[i].Arrival = site.Horizon.Start
				}
			}
			online, _ := site.solve(t, planning.Online)
			optimal, _ := site.solve(t, planning.Optimal)
			if online.UnservedKWh > optimal.UnservedKWh+0.01 {
				t.Errorf("online is %v kWh short, and optimal %v", online.UnservedKWh, optimal.UnservedKWh)
			}
		})
	}
}

// The fleet is too large to search whole, and its 3.7 kW chargers are only on or off.
func TestFloorsOnALargeFleet(t *testing.T) {
	s := must(generate.Feeder(123, 1))
	free := solveEquipped(t, s, planning.Options{})
	for i := range s.Vehicles {
		s.Vehicles[i].MinKW = min(4.14, s.Vehicles[i].MaxKW)
	}
	r := solveEquipped(t, s, planning.Options{Threads: 1})
	wantStatus(t, r, planning.Solved)
	checkFloors(t, s, r)
	if r.Cost-free.Cost > 0.01*free.Bill || replay(t, s, r.Schedule).Worsened() {
		t.Errorf("the floors add $%v to a bill of $%v, or a replay breaks a limit", r.Cost-free.Cost, free.Bill)
	}
	if again := solveEquipped(t, s, planning.Options{Threads: 3}); !reflect.DeepEqual(again.Schedule, r.Schedule) {
		t.Error("the schedule depends on the threads")
	}
}
