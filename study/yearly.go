package study

import (
	"math"
	"time"

	"gridplan/feeders"
)

// noteYearlyShapes tells of the feeder's own yearly shapes that do not fit the study's dates.
// Those are its first so many shapes; later ones are made for the horizon.
func (r *reader) noteYearlyShapes(s *Study, own int) {
	followed := map[string]bool{}
	for i := range s.Feeder.Loads {
		if load := &s.Feeder.Loads[i]; !load.Fixed {
			followed[load.Yearly] = true
		}
	}
	for i := range s.Feeder.Injections {
		followed[s.Feeder.Injections[i].Yearly] = true
	}
	var periods []float64
	byPeriod := map[float64][]*feeders.Shape{}
	for i := range own {
		if shape := &s.Feeder.Shapes[i]; followed[shape.Name] && len(shape.P) > 1 && shape.PeriodHours() > 0 {
			hours := shape.PeriodHours()
			if byPeriod[hours] == nil {
				periods = append(periods, hours)
			}
			byPeriod[hours] = append(byPeriod[hours], shape)
		}
	}
	for _, hours := range periods {
		shapes := byPeriod[hours]
		switch misfit := s.Horizon.misfit(hours); {
		case misfit == "":
		case len(shapes) == 1:
			r.notef("the yearly shape %s covers %.6g hours from 1 January, %s", shapes[0].Name, hours, misfit)
		default:
			r.notef("each of %d yearly shapes, such as %s, covers %.6g hours from 1 January, %s",
				len(shapes), shapes[0].Name, hours, misfit)
		}
	}
}

// misfit says how a yearly shape of so many hours fails the horizon's dates, or is empty.
func (h Horizon) misfit(shapeHours float64) string {
	const (
		leapDayHours = (31 + 28) * 24 // into the year, where the two calendars part
		rounding     = 1e-3           // of an hour, for intervals such as 1/60 written in decimals
	)
	if perDay := 24 / shapeHours; math.Abs(perDay-math.Round(perDay)) < rounding && perDay > 0.5 {
		return "" // a day's shape, which is meant to repeat
	}
	shapeDays := int(math.Round(shapeHours / 24))
	for slot := range h.Slots {
		start := h.Time(slot)
		yearDays := time.Date(start.Year(), time.December, 31, 0, 0, 0, 0, time.UTC).YearDay()
		endHours := min(intoYear(start).Hours()+h.Hours(), float64(24*yearDays))
		switch parted := endHours > leapDayHours; {
		case parted && yearDays == 366 && shapeDays == 365:
			return "a day short of the leap year " + start.Format("2006") +
				": from 29 February each date takes the next date's values, and 31 December those of 1 January"
		case parted && yearDays == 365 && shapeDays == 366:
			return "as a leap year does, but " + start.Format("2006") +
				" is none: from 1 March each date takes the values of the date before"
		case endHours > shapeHours+rounding:
			return "which is too short for the slot at " + h.Label(slot) + ", so it is repeated from its first point"
		}
	}
	return ""
}
