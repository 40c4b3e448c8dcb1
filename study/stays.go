package study

import (
	"slices"
	"strings"

	"gridplan/internal/format/table"
)

// batteryOnly are the columns of evs.csv that mean nothing without capacity_kwh.
var batteryOnly = []string{
	"arrival_soc_percent", "min_soc_percent", "max_soc_percent", "departure_soc_percent", "efficiency_percent",
	"discharge_kw", "trip_kwh", "degradation",
}

// readStayOptions adds the optional columns to vehicles, which has a row of t each.
func (r *reader) readStayOptions(t *table.Table, vehicles []Vehicle, sites *siteSet) {
	for row := range vehicles {
		v, c := &vehicles[row], cells{t, row}
		v.Owner, v.Site, v.MinKW = c.text("vehicle"), sites.find(c), c.number("min_kw", 0)
		v.DischargeKW, v.TripKWh, v.DepartureSoC = c.number("discharge_kw", 0), c.number("trip_kwh",
			0), c.share("departure_soc_percent", 0)
		v.KVA = c.kva(v.MaxKW, v.DischargeKW)
		if v.MinKW > v.MaxKW {
			t.Faultf(row, "swap or correct them", "min_kw, %g, is above max_kw, %g", v.MinKW, v.MaxKW)
		}
	}
	var lossless, restated, drained tally
	for _, rows := range byOwner(vehicles) {
		checkOverlaps(t, vehicles, rows)
		given := func(name string) bool {
			return slices.ContainsFunc(rows, func(row int) bool { return cells{t, row}.text(name) != "" })
		}
		if !given("capacity_kwh") {
			for _, row := range rows {
				checkPlainStay(cells{t, row})
			}
			continue
		}
		b, first, last := readBattery(t, rows...), cells{t, rows[0]}, cells{t, rows[len(rows)-1]}
		b.InitialSoC = first.share("arrival_soc_percent", 0)
		if first.text("arrival_soc_percent") == "" {
			t.Faultf(first.row, "give the state of charge at the vehicle's first arrival",
				"there is a capacity_kwh, but no arrival_soc_percent")
		}
		for _, row := range rows {
			vehicles[row].Battery = &b
			if row != first.row && (cells{t, row}).text("arrival_soc_percent") != "" {
				restated.add(t, row)
			}
		}
		if !given("efficiency_percent") {
			lossless.add(t, first.row)
		}
		if v := &vehicles[last.row]; v.EnergyKWh == 0 && v.TripKWh == 0 && last.text("departure_soc_percent") == "" {
			drained.add(t, last.row)
		}
	}
	r.noteTally(t, lossless, losslessNote)
	r.noteTally(t, restated, "arrival_soc_percent is not used after a vehicle's first stay, "+
		"as it follows from the stay before and its trip_kwh")
	r.noteTally(t, drained, "the vehicle's last stay has no departure_soc_percent, energy_kwh or trip_kwh, "+
		"so it may leave at its lowest state of charge")
}

func checkOverlaps(t *table.Table, vehicles []Vehicle, rows []int) {
	latest := rows[0]
	for _, row := range rows[1:] {
		v := &vehicles[row]
		if v.Arrival.Before(vehicles[latest].Departure) && !v.Arrival.IsZero() {
			t.Faultf(row, "correct the times, or give each vehicle its own name in the vehicle column",
				"vehicle %q arrives before it leaves its stay on line %d", table.Clip(v.Owner), t.Line(latest))
		}
		if v.Departure.After(vehicles[latest].Departure) {
			latest = row
		}
	}
}

// checkPlainStay is for a stay with no battery. A 0 in a battery's column asks for nothing.
func checkPlainStay(c cells) {
	var idle []string
	for _, name := range batteryOnly {
		if c.text(name) == "" {
			continue
		}
		if value, err := c.t.ParseNumber(c.row, c.t.Col(name)); err != nil || value != 0 {
			idle = append(idle, name)
		}
	}
	if len(idle) > 0 {
		c.t.Faultf(c.row, "add capacity_kwh, or leave the battery's columns blank",
			"there is no capacity_kwh to go with %s", strings.Join(idle, ", "))
	} else if (c.t.Col("capacity_kwh") >= 0 || c.t.Col("energy_kwh") < 0) && c.text("energy_kwh") == "" {
		c.t.Faultf(c.row, "give either", "there is neither an energy_kwh nor a capacity_kwh")
	}
}
