package starter

import (
	"fmt"
	"slices"
	"time"

	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/study"
)

// The longest span of arrivals, and how long after the last a study may go on.
const (
	mostDays     = 92
	mostTailDays = 14
)

// ReadStays reads a table of vehicles on n, and gives a horizon of at least a day
// that covers them. With no zone, the first arrival's offset, if any, serves.
func ReadStays(path string, n *network.Network,
	zone *time.Location) (h study.Horizon, vehicles []study.Vehicle, notes []string, err error) {
	vehicles, notes, err = study.ReadVehicles(path, n, zone)
	switch {
	case err != nil:
		return h, nil, nil, err
	case len(vehicles) == 0:
		return h, nil, nil, fault.At(path, 0, "leave out --evs for an invented fleet", "the file has no vehicles")
	case vehicles[0].Port.Bus == "":
		return h, nil, nil, fault.At(path, 0, "add bus and phase, or import it with --stations or --feeder",
			"the vehicles have no place on the feeder")
	}
	byArrival := func(a, b study.Vehicle) int { return a.Arrival.Compare(b.Arrival) }
	first, lastArrival := slices.MinFunc(vehicles, byArrival).Arrival, slices.MaxFunc(vehicles, byArrival).Arrival
	last := slices.MaxFunc(vehicles, func(a, b study.Vehicle) int { return a.Departure.Compare(b.Departure) }).Departure
	if lastArrival.After(first.AddDate(0, 0, mostDays)) {
		return h, nil, nil, fault.At(path, 0, "import a shorter period with --day and --days",
			"the arrivals span more than the limit of %d days", mostDays)
	}
	if slices.ContainsFunc(vehicles, func(v study.Vehicle) bool { return v.Site != "" }) {
		notes = append(notes,
			"The vehicles name sites, so the study needs a sites.csv with the columns site and max_kw.")
	}
	if end := lastArrival.AddDate(0, 0, mostTailDays); last.After(end) {
		last, notes = end, append(notes,
			fmt.Sprintf("The study ends %d days after the last arrival, before some vehicles leave.", mostTailDays))
	}
	h = study.Horizon{Step: 15 * time.Minute, Zoned: zone != nil || first.Location() != time.UTC}
	if h.Zoned && zone == nil {
		notes = append(notes, "The clock stays at the first arrival's offset, "+first.Format("-07:00")+
			". Set time_zone for it to change with the seasons.")
	}
	h.Start = first.Truncate(time.Minute).Add(-time.Duration(first.Minute()) * time.Minute)
	h.Slots = int((max(last.Sub(h.Start), 24*time.Hour) + h.Step - 1) / h.Step)
	return h, vehicles, notes, nil
}
