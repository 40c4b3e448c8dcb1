package main

import (
	"context"
	"fmt"

	"gridplan/study"
)

// batteries times generated feeders on which every vehicle can discharge.
func (s *survey) batteries(ctx context.Context) (*table, error) {
	t := newTable("Study", "Status", "Iterations", "Solve, s", "Whole process, s", "MB", "Solve / with no batteries")
	for _, buses := range rowsOf(s, 123, 2500) {
		plain, r, err := s.scheduleChanged(ctx, buses, giveBatteries)
		if err != nil {
			return nil, err
		}
		t.add(fmt.Sprint("feeder-", buses), r.Status, r.Iterations, r.SolveSeconds, r.processSeconds, r.peakMB,
			r.SolveSeconds/plain.SolveSeconds)
	}
	return t, nil
}

// giveBatteries lets every vehicle discharge. A generated vehicle asks for at most
// 54 kWh, which fits in the 60 kWh that this battery has free.
func giveBatteries(s *study.Study) {
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		v.Battery = &study.Battery{CapacityKWh: 100, InitialSoC: 0.4, MinSoC: 0.2, MaxSoC: 1, Efficiency: 0.95}
		v.DischargeKW = v.MaxKW
	}
}
