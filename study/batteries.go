package study

import (
	"cmp"
	"math"
	"slices"

	"gridplan/internal/table"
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
		{Name: "vehicle", Optional: true}, optionalNumber("capacity_kwh", "kWh"), optionalNumber("arrival_soc_percent", "%"),
		optionalNumber("min_soc_percent", "%"), optionalNumber("max_soc_percent", "%"), optionalNumber("departure_soc_percent", "%"),
		optionalNumber("efficiency_percent", "%"), optionalNumber("discharge_kw", "kW"), optionalNumber("trip_kwh", "kWh"),
		optionalNumber("degradation", "$/kW²h"), optionalNumber("kva", "kVA"), optionalNumber("min_kw", "kW"), siteColumn,
	}
	storageColumns = []table.Column{
		{Name: "id"}, required(optionalNumber("capacity_kwh", "kWh")), required(optionalNumber("max_kw", "kW")),
		required(optionalNumber("initial_soc_percent", "%")), optionalNumber("discharge_kw", "kW"),
		optionalNumber("min_soc_percent", "%"), optionalNumber("max_soc_percent", "%"), optionalNumber("final_soc_percent", "%"),
		optionalNumber("efficiency_percent", "%"), optionalNumber("degradation", "$/kW²h"), optionalNumber("kva", "kVA"), siteColumn,
	}
	siteColumns = []table.Column{required(siteColumn), required(optionalNumber("max_kw", "kW"))}
)

// cells reads the optional numbers of one row by their columns' names.
type cells struct {
	t   *table.Table
	row int
}

func (c cells) text(name string) string { return c.t.Text(c.row, c.t.Col(name)) }

func (c cells) number(name string, blank float64) float64 {
	if c.text(name) == "" {
		return blank
	}
	return bounded(c.t, c.row, c.t.Col(name), 0)
}

// share reads a percentage. It refuses what looks like a fraction, which
// includes 1 in a column where 1 % is of no use.
func (c cells) share(name string, blank float64) float64 {
	if c.text(name) == "" {
		return blank
	}
	switch percent := c.number(name, 0); {
	case percent > 100:
		c.t.Faultf(c.row, "give a percentage from 0 to 100", "%s is %g", name, percent)
	case percent > 0 && percent < 1, percent == 1 && name != "arrival_soc_percent" && name != "initial_soc_percent" && name != "min_soc_percent":
		c.t.Faultf(c.row, "give a percentage, such as 80 for 0.8", "%s is %g, which looks like a fraction", name, percent)
	case percent >= 0:
		return percent / 100
	}
	return math.NaN()
}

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
				t.Faultf(row, "give it once, or the same on each of the vehicle's stays", "%s is %s, but line %d gives vehicle %q %s",
					name, c.text(name), t.Line(from), table.Clip(c.text("vehicle")), cells{t, from}.text(name))
			}
		}
		return otherwise
	}
	b := Battery{
		CapacityKWh: figure("capacity_kwh", cells.number, 0), MinSoC: figure("min_soc_percent", cells.share, 0), MaxSoC: figure("max_soc_percent", cells.share, 1),
		Efficiency: figure("efficiency_percent", cells.share, 1), Degradation: figure("degradation", cells.number, 0),
	}
	if b.CapacityKWh == 0 {
		t.Faultf(rows[0], "give the battery's size, above 0", "capacity_kwh is %s", cmp.Or(cells{t, rows[0]}.text("capacity_kwh"), "blank"))
	}
	if b.Efficiency == 0 {
		t.Faultf(rows[0], "give that of each way, such as 95, or leave it blank for 100", "efficiency_percent is 0")
	}
	if b.MinSoC > b.MaxSoC {
		t.Faultf(rows[0], "swap or correct them", "min_soc_percent, %.6g, is above max_soc_percent, %.6g", 100*b.MinSoC, 100*b.MaxSoC)
	}
	return b
}

// kva reads an inverter's rating, which must cover its ratings in kW.
func (c cells) kva(chargeKW, dischargeKW float64) float64 {
	kva := c.number("kva", 0)
	if most := max(chargeKW, dischargeKW); kva > 0 && kva < most {
		c.t.Faultf(c.row, "give at least max_kw and discharge_kw, or leave it blank for no reactive power", "kva, %g, is below the rating of %g kW", kva, most)
	}
	return kva
}

// A tally counts the rows that one note is about.
type tally struct{ rows, firstLine int }

func (n *tally) add(t *table.Table, row int) {
	if n.rows++; n.rows == 1 {
		n.firstLine = t.Line(row)
	}
}

func (r *reader) noteTally(t *table.Table, n tally, text string) {
	if n.rows == 1 {
		r.notef("%s:%d: %s", t.File, n.firstLine, text)
	} else if n.rows > 1 {
		r.notef("%s:%d and %d more: %s", t.File, n.firstLine, n.rows-1, text)
	}
}

const losslessNote = "efficiency_percent is not given, so the battery is taken to have no losses"

func (r *reader) readStorage(t *table.Table, ids *idSet, sites *siteSet) []Storage {
	ports, storage := newPortReader(t), make([]Storage, t.Len())
	var lossless tally
	for row := range storage {
		b, c := &storage[row], cells{t, row}
		b.ID, b.Port, b.Site, b.Battery = ids.add(t, row, t.Col("id")), ports.read(row), sites.find(c), readBattery(t, row)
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

// A siteSet is the sites that devices may name.
type siteSet struct {
	names  []string
	used   map[string]bool
	unread bool // the table has a fault of its own
}

func readSites(t *table.Table, set *siteSet) []Site {
	sites, lines := make([]Site, t.Len()), map[string]int{}
	for row := range sites {
		name := cells{t, row}.text("site")
		if line := lines[name]; line > 0 {
			t.Faultf(row, "give each site one row", "site %q is also on line %d", table.Clip(name), line)
		} else if name == "" {
			t.Faultf(row, "give the name that its vehicles have in their site column", "site is empty")
		}
		sites[row] = Site{Name: name, MaxKW: bounded(t, row, t.Col("max_kw"), 0)}
		if sites[row].MaxKW == 0 {
			t.Faultf(row, "give the site's cap, above 0", "max_kw is 0")
		}
		lines[name], set.used[name], set.names = t.Line(row), false, append(set.names, name)
	}
	return sites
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
