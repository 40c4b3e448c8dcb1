package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gridplan/study"
)

// largerStudies sets each study beside a smaller or easier one.
func (s *survey) largerStudies(ctx context.Context) (*table, error) {
	t := newTable("Study", "Status", "Solve, s", "Whole process, s", "MB", "Beside", "Ratio of solves")
	add := func(name string, r run, besideName string, beside run) {
		t.add(name, r.Status, r.SolveSeconds, r.processSeconds, r.peakMB, besideName,
			r.SolveSeconds/beside.SolveSeconds)
	}

	usual, overloaded, err := s.scheduleChanged(ctx, 123, overloadFleet)
	if err != nil {
		return nil, err
	}
	add("feeder-123, with four times the energy and charger power", overloaded, "Its usual fleet", usual)

	buses := sized(s, 2500, 123)
	day, week, err := s.scheduleChanged(ctx, buses, repeatForWeek)
	if err != nil {
		return nil, err
	}
	add(fmt.Sprintf("feeder-%d, over a week of 672 slots", buses), week, "One day", day)

	buses = sized(s, 100_000, 1000)
	tenth, err := s.repeatOnGenerated(ctx, "feeder", buses/10, "schedule")
	if err != nil {
		return nil, err
	}
	whole, err := s.repeatOnGenerated(ctx, "feeder", buses, "schedule")
	if err != nil {
		return nil, err
	}
	add(fmt.Sprint("feeder-", buses), whole, fmt.Sprint("feeder-", buses/10), tenth)
	return t, nil
}

// overloadFleet asks for more than a generated feeder can give.
func overloadFleet(s *study.Study) {
	for i := range s.Vehicles {
		s.Vehicles[i].EnergyKWh *= 4
		s.Vehicles[i].MaxKW *= 4
	}
}

// repeatForWeek makes a day's study into seven of the same day.
func repeatForWeek(s *study.Study) {
	const days = 7
	perDay := len(s.Vehicles)
	s.Horizon.Slots *= days
	s.LoadScale = slices.Repeat(s.LoadScale, days)
	s.PricePerMWh = slices.Repeat(s.PricePerMWh, days)
	s.Vehicles = slices.Repeat(s.Vehicles, days)
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		day := i / perDay
		later := time.Duration(day) * 24 * time.Hour
		v.ID = fmt.Sprintf("%s-%d", v.ID, day+1)
		v.Arrival = v.Arrival.Add(later)
		v.Departure = v.Departure.Add(later)
	}
}
