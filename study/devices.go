package study

import (
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

var (
	portColumns = []table.Column{
		{Name: "bus", Aliases: []string{"bus_name", "bus_id"}},
		{Name: "phase", Aliases: []string{"phases"}},
	}
	vehicleColumns = []table.Column{
		{Name: "id", Aliases: []string{"ev_id", "vehicle_id"}},
		{Name: "arrival", Kind: table.Times, Aliases: []string{"arrival_time"}},
		{Name: "departure", Kind: table.Times, Aliases: []string{"departure_time"}},
		{Name: "energy_kwh", Kind: table.Numbers, Optional: true, Units: []string{"kWh"}},
		{Name: "max_kw", Kind: table.Numbers, Units: []string{"kW"}, Aliases: []string{"max_power_kw"}},
	}
	generatorColumns = []table.Column{
		{Name: "id"}, portColumns[0], portColumns[1],
		{Name: "p_min_kw", Kind: table.Numbers, Units: []string{"kW"}},
		{Name: "p_max_kw", Kind: table.Numbers, Units: []string{"kW"}},
		{Name: "q_min_kvar", Kind: table.Numbers, Units: []string{"kvar"}},
		{Name: "q_max_kvar", Kind: table.Numbers, Units: []string{"kvar"}},
		{Name: "cost_quadratic", Kind: table.Numbers, Units: []string{"$/MW²h"}},
		{Name: "cost_linear", Kind: table.Numbers, Units: []string{"$/MWh"}},
		{Name: "available", Optional: true},
	}
)

// withPort puts the port's columns after the id, if there is a feeder.
func withPort(columns []table.Column, hasFeeder bool) []table.Column {
	if hasFeeder {
		return slices.Concat(columns[:1], portColumns, columns[1:])
	}
	return columns
}

// deviceTables have a row for each device. Any may be nil.
type deviceTables struct{ evs, generators, storage *table.Table }

// readDevices fills in the devices and sites of s. generators is open already.
func (r *reader) readDevices(s *Study, opts Options, generators *table.Table) deviceTables {
	before, sites := r.faults.Len(), &siteSet{used: map[string]bool{}}
	siteTable := r.openDevices(r.sites, "sites", siteColumns, false, maxOtherDevices)
	sites.anyName = r.faults.Len() > before
	if siteTable != nil {
		s.Sites = readSites(siteTable, sites)
		r.close(siteTable)
	}
	from, ids := deviceTables{generators: generators}, &idSet{}
	from.storage = r.openDevices(r.storage, "storage", withPort(storageColumns, r.feeder != ""), false, maxOtherDevices)
	columns := slices.Concat(withPort(vehicleColumns, r.feeder != ""), stayColumns)
	from.evs = r.openDevices(r.evs, "evs", columns, !opts.VehiclesOptional && from.storage == nil, MaxVehicles)
	if from.evs != nil {
		s.Vehicles = r.readVehicles(from.evs, ids, sites)
	}
	if generators != nil {
		s.Generators = readGenerators(generators, ids)
		r.close(generators)
		if r.feeder == "" && generators.Len() > 0 {
			r.faults.Addf(generators.File, 0, "set feeder in "+r.doc.file+", or remove the file",
				"generators need a feeder")
		}
	}
	if from.storage != nil {
		s.Storage = r.readStorage(from.storage, ids, sites)
		r.close(from.storage)
	}
	var empty tally
	for row, name := range sites.names {
		if !sites.used[name] {
			empty.add(siteTable, row)
		}
	}
	r.noteTally(siteTable, empty, "no vehicle or storage names this site in its site column, so its cap has no effect")
	if r.faults.Len() == 0 {
		r.surveyStays(s, from)
	}
	return from
}

func (r *reader) openDevices(source tableSource, section string, columns []table.Column, needed bool,
	most int) *table.Table {
	t := r.open(r.find(source, section, section, needed), r.options(source, section, columns))
	if t != nil && t.Len() > most {
		r.faults.Add(tooManyRows(t, most))
		return nil
	}
	return t
}

func tooManyRows(t *table.Table, most int) error {
	return fault.At(t.File, t.Line(most), "divide the study", "the table is over the limit of %d rows", most)
}

func readGenerators(t *table.Table, ids *idSet) []Generator {
	ports := newPortReader(t)
	generators := make([]Generator, t.Len())
	for row := range generators {
		number := func(name string, least float64) float64 { return bounded(t, row, t.Col(name), least) }
		between := func(low, high string) (float64, float64) {
			least, most := number(low, -largest), number(high, -largest)
			if least > most {
				t.Faultf(row, "swap or correct them", "%s, %g, is above %s, %g", low, least, high, most)
			}
			return least, most
		}
		g := &generators[row]
		g.ID, g.Port = ids.add(t, row, t.Col("id")), ports.read(row)
		g.MinKW, g.MaxKW = between("p_min_kw", "p_max_kw")
		g.MinKVAR, g.MaxKVAR = between("q_min_kvar", "q_max_kvar")
		g.CostQuadratic, g.CostPerMWh = number("cost_quadratic", 0), number("cost_linear", -largest)
	}
	return generators
}

// An idSet finds ids that occur twice, in one table or in two.
type idSet struct {
	tables []*table.Table
	places map[string]idPlace
}

type idPlace struct{ table, row int32 }

func (ids *idSet) add(t *table.Table, row, col int) string {
	if ids.places == nil {
		ids.places = make(map[string]idPlace, t.Len())
	}
	if !slices.Contains(ids.tables, t) {
		ids.tables = append(ids.tables, t)
	}
	id := t.Text(row, col)
	earlier, taken := ids.places[id]
	const remedy = "give every stay, generator and storage an id of its own"
	switch other := ids.tables[earlier.table]; {
	case id == "":
		t.Faultf(row, remedy, "id is empty")
	case taken && other == t:
		t.Faultf(row, remedy, "id %q is also on line %d", table.Clip(id), t.Line(int(earlier.row)))
	case taken:
		t.Faultf(row, remedy, "id %q is also at %s:%d", table.Clip(id), other.File, other.Line(int(earlier.row)))
	default:
		ids.places[id] = idPlace{int32(len(ids.tables) - 1), int32(row)}
	}
	return id
}

// A portReader reads the columns bus and phase, where a table has them.
type portReader struct {
	t          *table.Table
	bus, phase int
	spellings  map[string]feeders.Phases
}

func newPortReader(t *table.Table) *portReader {
	return &portReader{t: t, bus: t.Col("bus"), phase: t.Col("phase"), spellings: map[string]feeders.Phases{}}
}

// read gives the zero Port after a fault.
func (p *portReader) read(row int) feeders.Port {
	if p.bus < 0 {
		return feeders.Port{}
	}
	bus, text := strings.ToLower(p.t.Text(row, p.bus)), p.t.Text(row, p.phase)
	if whole, ok := strings.CutSuffix(bus, ".0"); ok && strings.Trim(whole, "0123456789") == "" {
		bus = whole // a column of whole numbers that was saved as floats
	}
	phases, ok := p.spellings[text]
	if !ok {
		phases, ok = ParsePhases(text)
		if ok {
			p.spellings[text] = phases
		} else {
			p.t.Faultf(row, "write a, b or c, a pair such as ab, or abc", "phase is %q", table.Clip(text))
		}
	}
	if bus == "" {
		p.t.Faultf(row, "name a bus of the feeder", "bus is empty")
	}
	if !ok || bus == "" {
		return feeders.Port{}
	}
	return feeders.Port{Bus: bus, Phases: phases}
}
