package starter

import (
	"fmt"
	"slices"
	"time"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/chargelog"
	"gridplan/internal/fault"
	"gridplan/internal/table"
	"gridplan/study"
)

// The longest span of arrivals, and how long after the last a study may go on.
const (
	mostDays     = 92
	mostTailDays = 14
)

// ReadStays reads a table of vehicles on n, and gives a horizon of at least a day
// that covers them. With no zone, the first arrival's offset, if any, serves.
func ReadStays(path string, n *network.Network, zone *time.Location) (h study.Horizon, vehicles []study.Vehicle, notes []string, err error) {
	opts := table.Options{Zone: zone, Remedies: table.Remedies{Zone: "give --time-zone"}, Columns: []table.Column{
		{Name: "id"}, {Name: "bus", Optional: true}, {Name: "phase", Optional: true},
		{Name: "arrival", Kind: table.Times}, {Name: "departure", Kind: table.Times},
		{Name: "energy_kwh", Kind: table.Numbers, Optional: true, Units: []string{"kWh"}}, {Name: "max_kw", Kind: table.Numbers, Units: []string{"kW"}},
	}}
	opts.Columns = append(opts.Columns, study.StayColumns()...)
	t, err := table.Read(path, opts)
	switch {
	case err != nil:
		return h, nil, nil, err
	case t.Col("bus") < 0 || t.Col("phase") < 0:
		return h, nil, nil, fault.At(path, t.HeaderLine, "add bus and phase, or import it with --stations or --feeder", "the vehicles have no place on the feeder")
	case t.Len() == 0:
		return h, nil, nil, fault.At(path, 0, "leave out --evs for an invented fleet", "the file has no vehicles")
	}
	if stamp, err := table.ParseTime(t.Text(0, t.Col("arrival")), table.Options{}); zone == nil && err == nil && stamp.Time.Location() != time.UTC {
		h, vehicles, notes, err = ReadStays(path, n, stamp.Time.Location())
		return h, vehicles, append(notes, "The clock stays at the first arrival's offset, "+stamp.Time.Format("-07:00")+". Set time_zone for it to change with the seasons."), err
	}
	var first, lastArrival, last time.Time
	ports := map[[2]string]feeders.Port{}
	for row := range t.Len() {
		place := [2]string{t.Text(row, t.Col("bus")), t.Text(row, t.Col("phase"))}
		if _, seen := ports[place]; !seen {
			ports[place] = chargelog.ReadPort(t, row, n)
		}
		v := study.Vehicle{ID: t.Text(row, t.Col("id")), Port: ports[place], MaxKW: t.Number(row, t.Col("max_kw"))}
		if energy := t.Col("energy_kwh"); t.Text(row, energy) != "" || energy >= 0 && t.Col("capacity_kwh") < 0 {
			v.EnergyKWh = t.Number(row, energy)
		}
		v.Arrival, v.Departure = t.Period(row, t.Col("arrival"), t.Col("departure"))
		if row == 0 || v.Arrival.Before(first) {
			first = v.Arrival
		}
		lastArrival, last = later(lastArrival, v.Arrival), later(last, v.Departure)
		vehicles = append(vehicles, v)
	}
	notes = study.AddStayOptions(t, vehicles)
	if err := t.Err(); err != nil {
		return h, nil, nil, err
	}
	if lastArrival.After(first.AddDate(0, 0, mostDays)) {
		return h, nil, nil, fault.At(path, 0, "import a shorter period with --day and --days", "the arrivals span more than the limit of %d days", mostDays)
	}
	notes = slices.Concat(t.Notes, notes)
	if slices.ContainsFunc(vehicles, func(v study.Vehicle) bool { return v.Site != "" }) {
		notes = append(notes, "The vehicles name sites, so the study needs a sites.csv with the columns site and max_kw.")
	}
	if end := lastArrival.AddDate(0, 0, mostTailDays); last.After(end) {
		last, notes = end, append(notes, fmt.Sprintf("The study ends %d days after the last arrival, before some vehicles leave.", mostTailDays))
	}
	h = study.Horizon{Step: 15 * time.Minute, Zoned: zone != nil}
	h.Start = first.Truncate(time.Minute).Add(-time.Duration(first.Minute()) * time.Minute)
	h.Slots = int((max(last.Sub(h.Start), 24*time.Hour) + h.Step - 1) / h.Step)
	return h, vehicles, notes, nil
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
