package study

import (
	"slices"
	"strings"
	"time"

	"gridplan/feeders/network"
	"gridplan/internal/format/table"
)

// ReadVehicles reads a table in the format of evs.csv that is not yet part of a
// study, and gives the vehicles their Legs on n. Without a column bus they have
// no Port. Any site is accepted.
//
// Times are on the clock of zone. If that is nil, they keep the offset of the
// first arrival, or are in UTC as written where it has none.
func ReadVehicles(path string, n *network.Network,
	zone *time.Location) (vehicles []Vehicle, notes []string, err error) {
	columns := slices.Concat(withPort(vehicleColumns, true), stayColumns)
	for i := range portColumns {
		columns[1+i].Optional = true
	}
	t, err := table.Read(path, table.Options{
		Columns: columns, Zone: zone, Remedies: table.Remedies{Zone: "name the local one, as with --time-zone"},
	})
	if err != nil {
		return nil, nil, err
	}
	if t.Len() > MaxVehicles {
		return nil, nil, tooManyRows(t, MaxVehicles)
	}
	if zone == nil && t.Len() > 0 {
		if first, err := table.ParseTime(t.Text(0, t.Col("arrival")), table.Options{}); err == nil &&
			first.Time.Location() != time.UTC {
			return ReadVehicles(path, n, first.Time.Location())
		}
	}
	var r reader
	s := Study{Network: n, Vehicles: r.readVehicles(t, &idSet{}, &siteSet{anyName: true})}
	r.faults.Add(s.attach(deviceTables{evs: t}))
	if err := r.faults.Err(); err != nil {
		return nil, nil, err
	}
	return s.Vehicles, r.notes, nil
}

// readVehicles reads a stay from each row of t, and closes it.
func (r *reader) readVehicles(t *table.Table, ids *idSet, sites *siteSet) []Vehicle {
	if t.Col("energy_kwh") < 0 && t.Col("capacity_kwh") < 0 {
		r.faults.Addf(t.File, t.HeaderLine, "add it, or describe batteries with capacity_kwh",
			"there is no column energy_kwh in %q", table.Clip(strings.Join(t.Header, ", ")))
		return nil
	}
	id, ports := t.Col("id"), newPortReader(t)
	arrival, departure, energy, maxKW := t.Col("arrival"), t.Col("departure"), t.Col("energy_kwh"), t.Col("max_kw")
	vehicles, batteries := make([]Vehicle, t.Len()), t.Col("capacity_kwh") >= 0
	for row := range vehicles {
		v := &vehicles[row]
		v.ID, v.Port = ids.add(t, row, id), ports.read(row)
		v.Arrival, v.Departure = t.Period(row, arrival, departure)
		if !batteries || t.Text(row, energy) != "" {
			v.EnergyKWh = bounded(t, row, energy, 0)
		}
		v.MaxKW = bounded(t, row, maxKW, 0)
		if v.Departure.Before(v.Arrival) && !v.Departure.IsZero() {
			t.Faultf(row, "check both dates: a stay overnight ends on the next day",
				"departure %q is before arrival %q", t.Text(row, departure), t.Text(row, arrival))
		}
	}
	if slices.ContainsFunc(stayColumns, func(c table.Column) bool { return t.Col(c.Name) >= 0 }) {
		r.readStayOptions(t, vehicles, sites)
	}
	r.close(t)
	return vehicles
}

// FleetSize counts the stays of one Owner as one vehicle.
func (s *Study) FleetSize() (vehicles int) {
	owners := map[string]bool{}
	for i := range s.Vehicles {
		if owner := s.Vehicles[i].Owner; owner == "" {
			vehicles++
		} else {
			owners[owner] = true
		}
	}
	return vehicles + len(owners)
}

// byOwner gives the rows of the stays, grouped by vehicle and in order of time.
func byOwner(vehicles []Vehicle) (groups [][]int) {
	places := map[string]int{}
	for row := range vehicles {
		owner := vehicles[row].Owner
		if place, known := places[owner]; known {
			groups[place] = append(groups[place], row)
			continue
		}
		if owner != "" {
			places[owner] = len(groups)
		}
		groups = append(groups, []int{row})
	}
	for _, rows := range groups {
		slices.SortStableFunc(rows, func(a, b int) int { return vehicles[a].Arrival.Compare(vehicles[b].Arrival) })
	}
	return groups
}
