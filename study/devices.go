package study

import (
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/table"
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
		{Name: "energy_kwh", Kind: table.Numbers, Units: []string{"kWh"}},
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
	}
)

func vehicleColumnsFor(hasFeeder bool) []table.Column {
	if hasFeeder {
		return slices.Concat(vehicleColumns[:1], portColumns, vehicleColumns[1:])
	}
	return vehicleColumns
}

// readDevices fills s.Vehicles and s.Generators, with an entry for each row of
// the tables returned.
func (r *reader) readDevices(s *Study, opts Options) (evs, generators *table.Table) {
	evs = r.openDevices(r.evs, "evs", vehicleColumnsFor(r.feeder != ""), !opts.VehiclesOptional, MaxVehicles)
	generators = r.openDevices(r.generators, "generators", generatorColumns, false, MaxGenerators)
	ids := idSet{first: evs}
	if evs != nil {
		ids.rows = make(map[string]int32, evs.Len())
		s.Vehicles = readVehicles(evs, &ids)
		r.close(evs)
	}
	if generators != nil {
		s.Generators = readGenerators(generators, &ids)
		r.close(generators)
		if r.feeder == "" && generators.Len() > 0 {
			r.faults.Addf(generators.File, 0, "set feeder in "+r.doc.file+", or remove the file", "generators need a feeder")
		}
	}
	for _, name := range r.folder.tables("storage") {
		r.faults.Addf(r.folder.shown(name), 0, "remove the file to schedule without it", "storage cannot be scheduled")
	}
	if r.faults.Len() == 0 {
		r.surveyStays(s, evs)
	}
	return evs, generators
}

func (r *reader) openDevices(source tableSource, section string, columns []table.Column, needed bool, most int) *table.Table {
	t := r.open(r.find(source, section, section, needed), r.options(source, section, columns))
	if t != nil && t.Len() > most {
		r.faults.Addf(t.File, t.Line(most), "divide the study", "the table is over the limit of %d rows", most)
		return nil
	}
	return t
}

func readVehicles(t *table.Table, ids *idSet) []Vehicle {
	id, ports := t.Col("id"), newPortReader(t)
	arrival, departure, energy, maxKW := t.Col("arrival"), t.Col("departure"), t.Col("energy_kwh"), t.Col("max_kw")
	vehicles := make([]Vehicle, t.Len())
	for row := range vehicles {
		v := &vehicles[row]
		v.ID, v.Port = ids.add(t, row, id), ports.read(row)
		v.Arrival, v.Departure = t.Period(row, arrival, departure)
		v.EnergyKWh, v.MaxKW = bounded(t, row, energy, 0), bounded(t, row, maxKW, 0)
		if v.Departure.Before(v.Arrival) && !v.Departure.IsZero() {
			t.Faultf(row, "check both dates: a stay overnight ends on the next day", "departure %q is before arrival %q", t.Text(row, departure), t.Text(row, arrival))
		}
	}
	return vehicles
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

// surveyStays checks the study's size, and tells of stays beyond the horizon.
func (r *reader) surveyStays(s *Study, evs *table.Table) {
	h := r.horizon
	end := h.Time(h.Slots)
	outside, cut, slots := 0, 0, int64(len(s.Generators))*int64(h.Slots)
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		switch {
		case !v.Arrival.Before(end) || v.Departure.Before(h.Start) || v.Departure.Equal(h.Start) && v.Arrival.Before(h.Start):
			outside++
		case v.Arrival.Before(h.Start) || v.Departure.After(end):
			cut++
		}
		_, count := h.Span(*v)
		slots += int64(count)
	}
	if slots > MaxDeviceSlots {
		r.faults.Addf(r.doc.file, r.doc.line("slots"), "use a longer step, or divide the study",
			"the devices are connected for %d slots in all, which is over the limit of %d", slots, MaxDeviceSlots)
	}
	period := h.Label(0) + " to " + h.Label(h.Slots)
	if evs != nil && evs.Len() == 0 {
		r.notef("%s has no vehicles", evs.File)
	}
	if outside > 0 {
		r.notef("%s: %d of %d stays lie wholly outside the study, %s, and get no energy", evs.File, outside, evs.Len(), period)
	}
	if cut > 0 {
		r.notef("%s: %d of %d stays reach beyond the study, %s; all their energy is sought within it", evs.File, cut, evs.Len(), period)
	}
}

// An idSet finds ids that occur twice, in the vehicles' table or in a second.
type idSet struct {
	first *table.Table
	rows  map[string]int32 // a row of first, or the complement of one of the second
}

func (ids *idSet) add(t *table.Table, row, col int) string {
	id := t.Text(row, col)
	earlier, taken := ids.rows[id]
	const remedy = "give every stay and every generator an id of its own"
	switch {
	case id == "":
		t.Faultf(row, remedy, "id is empty")
	case taken && earlier < 0:
		t.Faultf(row, remedy, "id %q is also on line %d", table.Clip(id), t.Line(int(^earlier)))
	case taken:
		t.Faultf(row, remedy, "id %q is also at %s:%d", table.Clip(id), ids.first.File, ids.first.Line(int(earlier)))
	case t == ids.first:
		ids.rows[id] = int32(row)
	case ids.rows == nil:
		ids.rows = map[string]int32{id: ^int32(row)}
	default:
		ids.rows[id] = ^int32(row)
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
		if phases, ok = ParsePhases(text); ok {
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
