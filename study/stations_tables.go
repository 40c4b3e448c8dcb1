package study

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"gridplan/internal/format/table"
	"gridplan/stations"
)

// stationTables are in the order of reading: each refers only to earlier ones.
var stationTables = []struct {
	stem    string
	columns []table.Column // the first holds the row's name
	read    func(*stationsReader, *record)
}{
	{"feeders", []table.Column{{Name: "feeder"}, {Name: "capacity_kw", Kind: table.Numbers, Optional: true,
		Units: []string{"kW"}}, {Name: "network", Optional: true}}, (*stationsReader).feeder},
	{"meters", []table.Column{{Name: "meter"}, {Name: "feeder"},
		{Name: "price", Kind: table.Numbers, Units: []string{"$/MWh"}},
		{Name: "peak_price", Kind: table.Numbers, Optional: true, Units: []string{"$/kW"}},
		{Name: "bus", Optional: true}}, (*stationsReader).meter},
	{"groups", []table.Column{{Name: "group"}, {Name: "price", Kind: table.Numbers, Units: []string{"$/MWh"}},
		{Name: "promised_kw", Kind: table.Numbers, Units: []string{"kW"}},
		{Name: "penalty", Kind: table.Numbers, Units: []string{"$/MWh"}}}, (*stationsReader).group},
	{"stations", []table.Column{{Name: "station"}, {Name: "meter"}, {Name: "group"},
		{Name: "max_kw", Kind: table.Numbers}, {Name: "agent", Optional: true}}, (*stationsReader).station},
	{"evs", []table.Column{{Name: "id"}, {Name: "station"}, {Name: "arrival", Kind: table.Times},
		{Name: "departure", Kind: table.Times},
		{Name: "energy_kwh", Kind: table.Numbers}, {Name: "max_kw", Kind: table.Numbers},
		{Name: "room_kwh", Kind: table.Numbers, Optional: true}}, (*stationsReader).vehicle},
}

// stationSeries are the columns that hold a number or the name of a profile.
var stationSeries = []string{"capacity_kw", "price", "promised_kw"}

type stationsReader struct {
	recordReader
	study *Stations
	opts  Options
	names map[string]map[string]int // by column, then by name in lower case
}

func (r *stationsReader) readTables(sources []tableSource, series seriesSource) {
	tables := make([]*table.Table, len(sources))
	for i, kind := range stationTables {
		t := r.openTable(sources[i], kind.stem, kind.columns, true)
		tables[i] = t
		if t != nil && kind.stem != "evs" && (t.Len() == 0 || t.Len()*len(r.study.Edges) > maxStationIntervals) {
			r.faults.Addf(t.File, 0, fmt.Sprintf("give from 1 to %d", maxStationIntervals/len(r.study.Edges)),
				"there are %d %s", t.Len(), kind.stem)
		}
	}
	if r.faults.Len() == 0 {
		for i, t := range tables {
			r.wantProfiles(series, t, stationTables[i].columns, stationSeries)
		}
		r.readWantedProfiles()
	}
	for i := 0; i < len(tables) && r.faults.Len() == 0; i++ {
		t, key := tables[i], stationTables[i].columns[0].Name
		r.names[key] = map[string]int{}
		for row := range t.Len() {
			stationTables[i].read(r,
				&record{recordReader: &r.recordReader, t: t, row: row, id: claimName(t, row, key, r.names[key])})
		}
		r.close(t)
	}
	r.checkSize()
}

// checkSize estimates the solver's memory in numbers: its columns, and its factors, which
// grow as the square of the vehicles that are at one station at once.
func (r *stationsReader) checkSize() {
	p, size := &r.study.Problem, 0.0
	for _, s := range p.Stations {
		rows := slices.Repeat([]float64{3}, len(p.Hours))
		for _, v := range s.Vehicles {
			for k := range v.MaxKW {
				rows[v.First+k]++
			}
		}
		for _, n := range rows {
			size += n * (n + 25) * float64(p.Recovery+2)
		}
	}
	if size > maxStationSize {
		r.faults.Addf(r.doc.file, 0, "give fewer intervals, or share the stations among agents",
			"the study would need about %.0f GB, over the limit of %.1f", size*8e-9, maxStationSize*8e-9)
	}
}

func meanOf(values []float64) float64 { return stat.Mean(values, nil) }

// byInterval merges the slots of each interval.
func (r *stationsReader) byInterval(bySlot []float64, merge func([]float64) float64, scale float64) []float64 {
	edges := r.study.Edges
	merged := make([]float64, len(edges)-1)
	for t := range merged {
		merged[t] = scale * merge(bySlot[edges[t]:edges[t+1]])
	}
	return merged
}

// refer gives the number of the feeder, meter, group or station that a row names.
func (r *stationsReader) refer(c *record, column string) int {
	i, ok := r.names[column][strings.ToLower(c.text(column))]
	c.need(ok, "add it to the table of "+column+"s", "%s %q is unknown", column, table.Clip(c.text(column)))
	return i
}

func (r *stationsReader) feeder(c *record) {
	s, path, unstated := r.study, c.text("network"), mustBeGiven
	var grid *Study
	if path != "" {
		grid, unstated = r.network(c, path), largest
	}
	if path == "" && c.text("capacity_kw") == "" {
		c.need(false, "give capacity_kw, or a study of its network", "feeder %q has no capacity", table.Clip(c.id))
		return
	}
	s.Feeders, s.Networks = append(s.Feeders, c.id), append(s.Networks, grid)
	s.Problem.Feeders = append(s.Problem.Feeders,
		stations.Feeder{CapacityKW: r.byInterval(c.series("capacity_kw", 0, unstated, 1), slices.Min, 1)})
}

// network reads the study of a feeder's network, and returns nil after a fault.
func (r *stationsReader) network(c *record, path string) (grid *Study) {
	opts, h := Options{SkipUnsupported: r.opts.SkipUnsupported, VehiclesOptional: true}, r.horizon
	var err error
	if r.folder.fsys == nil {
		grid, err = Read(r.folder.shown(path), opts)
	} else {
		_, err = r.folder.stat(path)
		if err == nil {
			grid, err = ReadFS(r.folder.sub(path), r.folder.shown(path), opts)
		}
	}
	if err != nil {
		c.need(false, "mend it, or name another", "the network %q cannot be read", table.Clip(path))
		r.faults.Add(err)
		return nil
	}
	r.inputs, r.notes = append(r.inputs, grid.Inputs...), append(r.notes, grid.Notes...)
	g := grid.Horizon
	c.need(grid.Feeder != nil, "set feeder in its study.toml", "the network %q has no feeder", table.Clip(path))
	c.need(g.Zoned == h.Zoned && !g.Start.After(h.Start) && !g.Time(g.Slots).Before(h.Time(h.Slots)) &&
		g.Step%h.Step == 0 && h.Start.Sub(g.Start)%h.Step == 0,
		fmt.Sprintf("let it cover %s to %s, with slots that are whole steps of this study",
			h.Label(0), h.Label(h.Slots)), "the slots of the network %q do not fit", table.Clip(path))
	return grid
}

func (r *stationsReader) meter(c *record) {
	s := r.study
	m := stations.Meter{
		Feeder: r.refer(c, "feeder"), PeakPerKW: c.number("peak_price", 0, 0),
		PricePerKWh: r.byInterval(c.series("price", -largest, mustBeGiven, 1), meanOf, 1e-3),
	}
	bus := strings.ToLower(c.text("bus"))
	if grid := s.Networks[m.Feeder]; grid != nil && !c.faulty {
		_, err := grid.BusLegs(bus)
		c.need(err == nil, "name a bus of its feeder's network", "meter %q: %w", table.Clip(c.id), err)
	}
	s.Meters, s.Buses, s.Problem.Meters = append(s.Meters, c.id), append(s.Buses, bus), append(s.Problem.Meters, m)
}

func (r *stationsReader) group(c *record) {
	s := r.study
	g := stations.Group{PenaltyPerKWh: c.number("penalty", 0, mustBeGiven) / 1000,
		PromisedKW:  r.byInterval(c.series("promised_kw", 0, mustBeGiven, 1), slices.Max, 1),
		PricePerKWh: r.byInterval(c.series("price", -largest, mustBeGiven, 1), meanOf, 1e-3)}
	if s.Problem.Committed == 0 && slices.Max(g.PromisedKW) > 0 {
		r.notef("%s: promised_kw has no effect until committed_intervals is set under [reserve]", c.t.File)
	}
	s.Groups, s.Problem.Groups = append(s.Groups, c.id), append(s.Problem.Groups, g)
}

func (r *stationsReader) station(c *record) {
	s := r.study
	s.Stations, s.Agents, s.Vehicles = append(s.Stations, c.id), append(s.Agents, strings.Clone(c.text("agent"))),
		append(s.Vehicles, nil)
	s.Problem.Stations = append(s.Problem.Stations, stations.Station{
		Meter: r.refer(c, "meter"), Group: r.refer(c, "group"), MaxKW: c.number("max_kw", 0, mustBeGiven),
	})
}

func (r *stationsReader) vehicle(c *record) {
	s, at := r.study, r.refer(c, "station")
	v := stations.Vehicle{NeedKWh: c.number("energy_kwh", 0, mustBeGiven)}
	if c.faulty {
		return
	}
	v.RoomKWh = c.number("room_kwh", v.NeedKWh, v.NeedKWh)
	bySlot, first, count := c.period("arrival", "departure")
	if c.faulty {
		return
	}
	next, _ := slices.BinarySearch(s.Edges, first+1)
	end, _ := slices.BinarySearch(s.Edges, first+count)
	v.First, v.MaxKW = next-1, slices.Clone(r.byInterval(bySlot, meanOf, 1)[next-1:end])
	s.Vehicles[at] = append(s.Vehicles[at], c.id)
	s.Problem.Stations[at].Vehicles = append(s.Problem.Stations[at].Vehicles, v)
}
