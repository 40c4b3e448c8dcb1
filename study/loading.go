package study

import (
	"time"

	"gridplan/feeders/network"
)

// Loading places the feeder's own loads and shapes on the study's local clock.
func (s *Study) Loading() network.Loading {
	h := s.Horizon
	start := intoYear(h.Start)
	loading := network.Loading{Scale: s.LoadScale, StartHours: start.Hours(), StepHours: h.Hours()}
	for slot := range h.Slots {
		if intoYear(h.Time(slot)) != start+time.Duration(slot)*h.Step {
			loading.SlotStartHours = make([]float64, h.Slots)
			break
		}
	}
	for slot := range loading.SlotStartHours {
		loading.SlotStartHours[slot] = intoYear(h.Time(slot)).Hours()
	}
	return loading
}

// intoYear is what calendar and clock show, as a time since 1 January 00:00.
func intoYear(moment time.Time) time.Duration {
	return time.Duration(moment.YearDay()-1)*24*time.Hour + intoDay(moment)
}

// intoDay is what the clock shows.
func intoDay(moment time.Time) time.Duration {
	hour, minute, second := moment.Clock()
	return time.Duration(3600*hour+60*minute+second)*time.Second + time.Duration(moment.Nanosecond())
}
