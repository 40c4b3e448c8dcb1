package main

import (
	"context"
	"fmt"

	"gridplan/study"
)

// leastRates times generated feeders on which every charger has a floor.
func (s *survey) leastRates(ctx context.Context) (*table, error) {
	t := newTable("Study", "Status", "Short, kWh", "Rounding cost, % of bill", "Solve, s", "MB",
		"Solve / with no floors")
	for _, buses := range rowsOf(s, 123, 5000) {
		plain, r, err := s.scheduleChanged(ctx, buses, giveFloors)
		if err != nil {
			return nil, err
		}
		t.add(fmt.Sprint("feeder-", buses), r.Status, r.UnservedKWh, 100*r.RoundingCost/r.Bill, r.SolveSeconds,
			r.peakMB, r.SolveSeconds/plain.SolveSeconds)
	}
	return t, nil
}

func giveFloors(s *study.Study) {
	const floorKW = 4.14 // 6 A on three phases of 230 V
	for i := range s.Vehicles {
		s.Vehicles[i].MinKW = min(floorKW, s.Vehicles[i].MaxKW)
	}
}
