package study

import (
	"fmt"
	"time"
)

// A Horizon is a run of equal slots of elapsed time, whatever the clocks do.
type Horizon struct {
	// Start is in the study's time zone, or in UTC where it has none.
	Start time.Time
	Step  time.Duration
	Slots int
	Zoned bool // whether times are written with an offset
}

// Time is when a slot starts. Time(h.Slots) is the horizon's end.
func (h Horizon) Time(slot int) time.Time {
	return h.Start.Add(time.Duration(slot) * h.Step)
}

// Hours is the length of one slot.
func (h Horizon) Hours() float64 { return h.Step.Hours() }

// Label is a slot's start as results give it: "2026-07-15 12:00", or
// "2026-07-15 12:00-06:00" in a time zone. All labels have seconds if any needs them.
func (h Horizon) Label(slot int) string {
	return h.format(h.Time(slot), h.Step%time.Minute != 0 || h.Start.Second() != 0)
}

// Format writes any moment on the study's clock, like [Horizon.Label].
func (h Horizon) Format(moment time.Time) string {
	return h.format(moment, moment.Second() != 0 || moment.Nanosecond() != 0)
}

func (h Horizon) format(moment time.Time, seconds bool) string {
	layout := "2006-01-02 15:04"
	if seconds {
		layout += ":05.999999999"
	}
	if h.Zoned {
		layout += "-07:00"
	}
	return moment.In(h.Start.Location()).Format(layout)
}

// Span gives the slots in which v is connected for any time at all. count is 0
// for a stay outside the horizon.
func (h Horizon) Span(v Vehicle) (first, count int) {
	from, to := h.stay(v)
	if to <= from {
		return 0, 0
	}
	first = int(from / h.Step)
	return first, int((to-1)/h.Step) + 1 - first
}

// Window gives the most kW that v can draw in each slot of its [Horizon.Span]. A
// slot that is partly connected allows MaxKW pro rata.
func (h Horizon) Window(v Vehicle) (first int, maxKW []float64) {
	return h.AppendWindow(nil, v)
}

// AppendWindow is like [Horizon.Window], but appends the rates to rates.
func (h Horizon) AppendWindow(rates []float64, v Vehicle) (first int, maxKW []float64) {
	from, to := h.stay(v)
	first, count := h.Span(v)
	at := len(rates)
	rates = append(rates, make([]float64, count)...)
	for k := range count {
		start := time.Duration(first+k) * h.Step
		rates[at+k] = v.MaxKW
		if connected := min(to, start+h.Step) - max(from, start); connected < h.Step {
			rates[at+k] *= float64(connected) / float64(h.Step)
		}
	}
	return first, rates
}

// stay is the part of v's stay within the horizon, measured from its start.
func (h Horizon) stay(v Vehicle) (from, to time.Duration) {
	return max(v.Arrival.Sub(h.Start), 0), min(v.Departure.Sub(h.Start), time.Duration(h.Slots)*h.Step)
}

// WhyShort says why a stay holds only roomKWh, which is less than it needs.
func (h Horizon) WhyShort(v Vehicle, roomKWh float64) string {
	start, end := h.Time(0), h.Time(h.Slots)
	switch {
	case !v.Departure.After(start) || !v.Arrival.Before(end):
		return fmt.Sprintf("the stay lies outside the study, which runs from %s to %s", h.Format(start), h.Format(end))
	case v.MaxKW == 0:
		return "the charger's max_kw is 0"
	case v.Departure.After(end):
		return fmt.Sprintf("the stay runs past the study's end at %s, and %g kW gives only %.3f kWh by then",
			h.Format(end), v.MaxKW, roomKWh)
	case v.Arrival.Before(start):
		return fmt.Sprintf("the stay begins before the study's start at %s, and %g kW gives only %.3f kWh from then",
			h.Format(start), v.MaxKW, roomKWh)
	}
	return fmt.Sprintf("the stay is too short: %g kW gives only %.3f kWh", v.MaxKW, roomKWh)
}
