package hosting

import (
	"context"
	"fmt"
	"slices"

	"gridplan/battery"
	"gridplan/internal/solver/shortstay"
	"gridplan/study"
)

// whyIdle says why a vehicle needs no energy from the feeder within the horizon. It is empty
// for one that does. The stays are one vehicle's, as the study gives them.
func whyIdle(h study.Horizon, stays []study.Vehicle) string {
	why := h.WhyShort(stays[0], 0)
	for _, v := range stays {
		_, slots := h.Span(v)
		switch {
		case slots == 0 && v.Departure.Equal(v.Arrival):
			why = "the stay has no length"
		case slots == 0:
		case v.MaxKW == 0:
			why = "the charger's max_kw is 0"
		case v.Battery == nil && v.EnergyKWh > 0:
			return ""
		default:
			why = "it asks for no energy"
		}
	}
	if stays[0].Battery == nil {
		return why
	}
	for _, u := range (&study.Study{Horizon: h, Vehicles: stays}).Units(false) {
		var plan battery.Plan
		u.Immediate(&plan)
		if slices.ContainsFunc(plan.KW, func(kw float64) bool { return kw > 0 }) {
			return ""
		}
	}
	return why
}

// idleVehicles tells which vehicles of a pattern draw nothing, and why the first of them does.
// It refuses a pattern in which all are so, since any number of them would fit.
func idleVehicles(h study.Horizon, pattern [][]study.Vehicle) (idle []bool, example string, err error) {
	for _, stays := range pattern {
		why := whyIdle(h, stays)
		if why != "" && example == "" {
			example = fmt.Sprintf("for %q, %s", stays[0].ID, why)
		}
		idle = append(idle, why != "")
	}
	if len(pattern) > 0 && !slices.Contains(idle, false) {
		return nil, "",
			fmt.Errorf("hosting: the vehicles draw no energy within the study, so there is nothing to count: %s; "+
				"give stays that charge within it, or change its start or slots", example)
	}
	return idle, example, nil
}

// idleNote says how many of a count's vehicles draw nothing.
func idleNote(idle []bool, example string, count Count) string {
	among := func(vehicles int) (n int) {
		for k := range vehicles {
			if idle[k%len(idle)] {
				n++
			}
		}
		return n
	}
	return fmt.Sprintf("%d of the study's %d vehicles draw no energy within it (%s), "+
		"but every count and sample includes such vehicles: "+
		"of the %d that the %v policy hosts, %d charge", among(len(idle)), len(idle), example,
		count.Vehicles, count.Policy, count.Vehicles-among(count.Vehicles))
}

// shortStayNotes tells of the first count whose schedule hides an overload in part of a slot.
func shortStayNotes(ctx context.Context, s study.Study, counts []Count, threads int) ([]string, error) {
	for _, count := range counts {
		s.Vehicles = count.Fleet
		note, err := shortstay.Note(ctx, &s, count.Proof.Schedule, count.Proof.Report.Flow, threads)
		if err != nil {
			return nil, err
		}
		if note != "" {
			return []string{fmt.Sprintf("the %v policy's count of %d is too high: %s",
				count.Policy, count.Vehicles, note)}, nil
		}
	}
	return nil, nil
}
