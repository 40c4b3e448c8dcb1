package hosting

import (
	"context"
	"fmt"
	"slices"

	"gridplan/battery"
	"gridplan/internal/solver/shortstay"
	"gridplan/study"
)

// countNotes tells what the counts assume. cut is the number of stays whose request was cut.
func countNotes(s *study.Study, counts []Count, cut int, idle idleVehicles) (notes []string) {
	if cut > 0 {
		notes = append(notes, fmt.Sprintf(
			"%d of %d stays ask for more than they can hold within the study, and are taken to ask for that much",
			cut, len(s.Vehicles)))
	}
	if idle.example != "" {
		notes = append(notes, idle.note(counts[0]))
	}
	for _, count := range counts {
		notes = append(notes, count.Proof.Notes...)
	}
	if counts[0].Proof.Report.Violations != nil {
		notes = append(notes, "some limits are broken with no charging; "+existingEffects[s.Limits.Existing])
	}
	return notes
}

var existingEffects = map[study.ExistingRule]string{
	study.SameSlot:       "they restrict the fleet only where it would make them worse",
	study.WorstSlot:      "they restrict the fleet only where it would make them worse than in their own worst slots",
	study.IgnoreExisting: "they do not restrict the fleet",
}

// whyIdle says why a vehicle needs no energy from the feeder within the horizon. It is empty
// for one that does. The stays are one vehicle's, as the study gives them.
func whyIdle(h study.Horizon, stays []study.Vehicle) string {
	why := h.WhyShort(stays[0], 0)
	for _, v := range stays {
		_, slots := h.Span(v)
		switch {
		case slots == 0 && v.Departure.Equal(v.Arrival):
			why = "the stay has no length"
		case slots == 0: // it lies outside the horizon, and changes nothing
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

// idleVehicles are those of a pattern that draw nothing.
type idleVehicles struct {
	isIdle  []bool // by vehicle of the pattern
	example string // why the first of them is idle; empty if none is
}

// findIdle refuses a pattern in which all vehicles are idle, since any number of them would fit.
func findIdle(h study.Horizon, pattern [][]study.Vehicle) (idle idleVehicles, err error) {
	for _, stays := range pattern {
		why := whyIdle(h, stays)
		if why != "" && idle.example == "" {
			idle.example = fmt.Sprintf("for %q, %s", stays[0].ID, why)
		}
		idle.isIdle = append(idle.isIdle, why != "")
	}
	if len(pattern) > 0 && !slices.Contains(idle.isIdle, false) {
		return idle, fmt.Errorf("hosting: the vehicles draw no energy within the study, so there is nothing to count: "+
			"%s; give stays that charge within it, or change its start or slots", idle.example)
	}
	return idle, nil
}

// among counts the idle ones in the first so many vehicles of the repeated pattern.
func (idle idleVehicles) among(vehicles int) (n int) {
	for k := range vehicles {
		if idle.isIdle[k%len(idle.isIdle)] {
			n++
		}
	}
	return n
}

// note says how many of a count's vehicles draw nothing.
func (idle idleVehicles) note(count Count) string {
	inStudy := len(idle.isIdle)
	charging := count.Vehicles - idle.among(count.Vehicles)
	return fmt.Sprintf("%d of the study's %d vehicles draw no energy within it (%s), "+
		"but every count and sample includes such vehicles: of the %d that the %v policy hosts, %d charge",
		idle.among(inStudy), inStudy, idle.example, count.Vehicles, count.Policy, charging)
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
