package study

import (
	"cmp"

	"gridplan/internal/format/table"
)

func optionalNumber(name string, units ...string) table.Column {
	return table.Column{Name: name, Kind: table.Numbers, Optional: true, Units: units}
}

func required(c table.Column) table.Column {
	c.Optional = false
	return c
}

var (
	siteColumn = table.Column{Name: "site", Optional: true}
	// stayColumns are the optional ones of evs.csv.
	stayColumns = []table.Column{
		{Name: "vehicle", Optional: true}, optionalNumber("capacity_kwh", "kWh"),
		optionalNumber("arrival_soc_percent", "%"),
		optionalNumber("min_soc_percent", "%"), optionalNumber("max_soc_percent", "%"),
		optionalNumber("departure_soc_percent", "%"),
		optionalNumber("efficiency_percent", "%"), optionalNumber("discharge_kw", "kW"),
		optionalNumber("trip_kwh", "kWh"),
		optionalNumber("degradation", "$/kW²h"), optionalNumber("kva", "kVA"),
		optionalNumber("min_kw", "kW"), siteColumn,
	}
	storageColumns = []table.Column{
		{Name: "id"}, required(optionalNumber("capacity_kwh", "kWh")), required(optionalNumber("max_kw", "kW")),
		required(optionalNumber("initial_soc_percent", "%")), optionalNumber("discharge_kw", "kW"),
		optionalNumber("min_soc_percent", "%"), optionalNumber("max_soc_percent", "%"),
		optionalNumber("final_soc_percent", "%"),
		optionalNumber("efficiency_percent", "%"), optionalNumber("degradation", "$/kW²h"),
		optionalNumber("kva", "kVA"), siteColumn,
	}
	siteColumns = []table.Column{required(siteColumn), required(optionalNumber("max_kw", "kW"))}
)

// readBattery reads the figures that the rows of one battery share. Any row may
// give each, and the first row takes the faults of the whole.
func readBattery(t *table.Table, rows ...int) Battery {
	figure := func(name string, read func(cells, string, float64) float64, otherwise float64) float64 {
		from := -1
		for _, row := range rows {
			c := cells{t, row}
			if c.text(name) == "" {
				continue
			}
			if value := read(c, name, 0); from < 0 {
				from, otherwise = row, value
			} else if value < otherwise || value > otherwise {
				t.Faultf(row, "give it once, or the same on each of the vehicle's stays",
					"%s is %s, but line %d gives vehicle %q %s",
					name, c.text(name), t.Line(from), table.Clip(c.text("vehicle")), cells{t, from}.text(name))
			}
		}
		return otherwise
	}
	b := Battery{
		CapacityKWh: figure("capacity_kwh", cells.number, 0), MinSoC: figure("min_soc_percent", cells.share, 0),
		MaxSoC:     figure("max_soc_percent", cells.share, 1),
		Efficiency: figure("efficiency_percent", cells.share, 1), Degradation: figure("degradation", cells.number, 0),
	}
	if b.CapacityKWh == 0 {
		t.Faultf(rows[0], "give the battery's size, above 0", "capacity_kwh is %s",
			cmp.Or(cells{t, rows[0]}.text("capacity_kwh"), "blank"))
	}
	if b.Efficiency == 0 {
		t.Faultf(rows[0], "give that of each way, such as 95, or leave it blank for 100", "efficiency_percent is 0")
	}
	if b.MinSoC > b.MaxSoC {
		t.Faultf(rows[0], "swap or correct them", "min_soc_percent, %.6g, is above max_soc_percent, %.6g",
			100*b.MinSoC, 100*b.MaxSoC)
	}
	return b
}

// kva reads an inverter's rating, which must cover its ratings in kW.
func (c cells) kva(chargeKW, dischargeKW float64) float64 {
	kva := c.number("kva", 0)
	if most := max(chargeKW, dischargeKW); kva > 0 && kva < most {
		c.t.Faultf(c.row, "give at least max_kw and discharge_kw, or leave it blank for no reactive power",
			"kva, %g, is below the rating of %g kW", kva, most)
	}
	return kva
}

const losslessNote = "efficiency_percent is not given, so the battery is taken to have no losses"

func (r *reader) readStorage(t *table.Table, ids *idSet, sites *siteSet) []Storage {
	ports, storage := newPortReader(t), make([]Storage, t.Len())
	var lossless tally
	for row := range storage {
		b, c := &storage[row], cells{t, row}
		b.ID, b.Port, b.Site, b.Battery = ids.add(t, row, t.Col("id")), ports.read(row), sites.find(c),
			readBattery(t, row)
		b.ChargeKW = bounded(t, row, t.Col("max_kw"), 0)
		b.DischargeKW = c.number("discharge_kw", b.ChargeKW)
		b.KVA, b.InitialSoC = c.kva(b.ChargeKW, b.DischargeKW), c.share("initial_soc_percent", 0)
		b.FinalSoC = c.share("final_soc_percent", min(b.InitialSoC, b.MaxSoC))
		if c.text("initial_soc_percent") == "" {
			t.Faultf(row, "give the state of charge at the study's start", "initial_soc_percent is blank")
		}
		if c.text("efficiency_percent") == "" {
			lossless.add(t, row)
		}
	}
	r.noteTally(t, lossless, losslessNote)
	return storage
}
