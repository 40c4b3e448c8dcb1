package study

import (
	"fmt"

	"gridplan/internal/format/table"
)

// surveyStays checks the study's size, and tells of stays beyond the horizon.
func (r *reader) surveyStays(s *Study, from deviceTables) {
	h, evs := r.horizon, from.evs
	end := h.Time(h.Slots)
	outside, cut := 0, 0
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		switch {
		case !v.Arrival.Before(end) || v.Departure.Before(h.Start) || v.Departure.Equal(h.Start) &&
			v.Arrival.Before(h.Start):
			outside++
		case v.Arrival.Before(h.Start) || v.Departure.After(end):
			cut++
		}
	}
	var groups [][]int
	if evs != nil && evs.Col("capacity_kwh") >= 0 {
		groups = byOwner(s.Vehicles)
	}
	if slots := s.deviceSlots(groups); slots > maxDeviceSlots {
		r.faults.Addf(r.doc.file, r.doc.line("slots"), "use a longer step, or divide the study",
			"the devices are connected for %d slots in all, which is over the limit of %d", slots, maxDeviceSlots)
		return
	}
	r.noteImpossible(s, groups, from)
	period := h.Label(0) + " to " + h.Label(h.Slots)
	if evs != nil && evs.Len() == 0 {
		r.notef("%s has no vehicles", evs.File)
	}
	if outside > 0 {
		r.notef("%s: %d of %d stays lie wholly outside the study, %s, and get no energy",
			evs.File, outside, evs.Len(), period)
	}
	if cut > 0 {
		r.notef("%s: %d of %d stays reach beyond the study, %s; all their energy is sought within it",
			evs.File, cut, evs.Len(), period)
	}
}

// mostNamed is how many batteries that cannot do as asked get a note each.
const mostNamed = 20

// noteImpossible names the batteries that no schedule can serve, or that start
// outside their bounds.
func (r *reader) noteImpossible(s *Study, groups [][]int, from deviceTables) {
	found := 0
	// One at a time, so that a large fleet's slots are never all in memory.
	name := func(one *Study, t *table.Table, rows []int) {
		for _, stay := range one.Units(false)[0].Stays {
			if stay.Reason == "" {
				continue
			}
			found++
			if found <= mostNamed {
				row, short := rows[stay.Row], ""
				if stay.ShortKWh > 0 {
					short = fmt.Sprintf(" will be %.3f kWh short", stay.ShortKWh)
				}
				r.notef("%s:%d: %q%s: %s", t.File, t.Line(row), table.Clip(cells{t, row}.text("id")),
					short, stay.Reason)
			}
		}
	}
	one := &Study{Horizon: s.Horizon}
	for _, rows := range groups {
		if s.Vehicles[rows[0]].Battery == nil {
			continue
		}
		one.Vehicles = one.Vehicles[:0]
		for _, row := range rows {
			one.Vehicles = append(one.Vehicles, s.Vehicles[row])
		}
		name(one, from.evs, rows)
	}
	for row := range s.Storage {
		name(&Study{Horizon: s.Horizon, Storage: s.Storage[row : row+1]}, from.storage, []int{row})
	}
	if found > mostNamed {
		r.notef("%d more stays or batteries cannot do as asked, or start outside their bounds; "+
			"the results give each one's reason", found-mostNamed)
	}
}

// deviceSlots counts the connected slots, and those between the stays of each
// battery, which take memory too. groups are as byOwner gives them.
func (s *Study) deviceSlots(groups [][]int) int64 {
	slots := int64(len(s.Generators)+len(s.Storage)) * int64(s.Horizon.Slots)
	for i := range s.Vehicles {
		_, count := s.Horizon.Span(s.Vehicles[i])
		slots += int64(count)
	}
	for _, rows := range groups {
		end := -1
		for _, row := range rows {
			if first, count := s.Horizon.Span(s.Vehicles[row]); count > 0 && s.Vehicles[row].Battery != nil {
				if end >= 0 {
					slots += int64(max(0, first-end))
				}
				end = first + count
			}
		}
	}
	return slots
}
