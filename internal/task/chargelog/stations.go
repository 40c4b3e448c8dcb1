package chargelog

import (
	"errors"
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// A Map gives stations a place and a rating, either of which may be zero.
type Map struct {
	file  string
	sites map[string]site // by the station's name in lower case
}

type site struct {
	port  feeders.Port
	maxKW float64
}

// ReadMap reads a station map, and checks its places on n unless that is nil.
func ReadMap(path string, n *network.Network, opts table.Options) (Map, error) {
	t, err := table.Read(path, table.Options{Encoding: opts.Encoding,
		Remedies: table.Remedies{Encoding: opts.Remedies.Encoding}, OtherColumns: true, Columns: []table.Column{
			{Name: "station", Aliases: []string{"station_id", "station_name"}},
			{Name: "bus", Aliases: []string{"bus_name"}}, {Name: "phase", Aliases: []string{"phases"}},
			{Name: "max_kw", Kind: table.Numbers, Units: []string{"kW"}, Optional: true,
				Aliases: []string{"kw", "rating", "rating_kw", "power_kw"}},
		}})
	if err != nil {
		return Map{}, err
	}
	m := Map{path, map[string]site{}}
	for row := range t.Len() {
		name, s := t.Text(row, t.Col("station")), site{maxKW: t.NumberOr(row, t.Col("max_kw"), 0)}
		if t.Text(row, t.Col("bus")) != "" {
			s.port = readPort(t, row, n)
		}
		if s.maxKW <= 0 && t.Text(row, t.Col("max_kw")) != "" {
			t.Faultf(row, "give the rating, or leave it empty", "max_kw must be above 0")
		}
		if earlier, seen := m.sites[strings.ToLower(name)]; seen && earlier != s {
			t.Faultf(row, "keep one row", "station %q is listed twice", table.Clip(name))
		}
		m.sites[strings.ToLower(name)] = s
	}
	return m, t.Err()
}

// readPort reads a row's bus and phase, and checks them on n unless that is nil.
// Faults wait in t.
func readPort(t *table.Table, row int, n *network.Network) feeders.Port {
	phases, ok := study.ParsePhases(t.Text(row, t.Col("phase")))
	port := feeders.Port{Bus: t.Text(row, t.Col("bus")), Phases: phases}
	if !ok {
		t.Faultf(row, "write a, b, c, a pair such as ab, or abc", "%q is not a phase",
			table.Clip(t.Text(row, t.Col("phase"))))
	} else if n != nil {
		_, err := n.Legs(port)
		if f, ok := errors.AsType[*fault.Error](err); ok {
			t.Faultf(row, f.Remedy, "%w", f.Cause)
		}
	}
	return port
}

// Empty reports whether nothing is filled in.
func (m Map) Empty() bool {
	for _, s := range m.sites {
		if s != (site{}) {
			return false
		}
	}
	return true
}

// Rate gives each session its station's rating in the map, else its own, else
// fallbackKW. It is an error if that leaves one without.
func (l *Log) Rate(m Map, fallbackKW float64) error {
	unrated, line, impossible, neededKW := 0, 0, 0, 0.0
	for i := range l.Sessions {
		s := &l.Sessions[i]
		if kw := m.sites[strings.ToLower(s.Station)].maxKW; kw > 0 {
			s.MaxKW = kw
		} else if s.MaxKW == 0 {
			s.MaxKW = fallbackKW
		}
		if meanKW := s.EnergyKWh / s.Departure.Sub(s.Arrival).Hours(); meanKW > s.MaxKW*(1+1e-9) {
			impossible, neededKW = impossible+1, max(neededKW, meanKW)
		}
		if s.MaxKW == 0 {
			unrated++
			if line == 0 {
				line = s.Line
			}
		}
	}
	if unrated > 0 {
		return fault.At(l.File, line, "give one with --max-kw, such as 7.2 or 11, or name its column with --power",
			"%d of %d sessions have no charger rating; the fastest averages %.1f kW",
			unrated, len(l.Sessions), neededKW)
	}
	if impossible > 0 {
		l.notef("sessions with more energy than their rating gives in their stay: %d, needing up to %.2f kW; "+
			"they are kept, and a schedule will leave them short", impossible, neededKW)
	}
	return nil
}

// Place gives each station its place in the map, or else a seeded one among the
// loads of n, which may be nil. With no map and no n, stations stay unplaced.
func (l *Log) Place(m Map, n *network.Network, seed uint64) error {
	ports := map[string]feeders.Port{}
	var open []string
	for _, s := range l.Sessions {
		key := strings.ToLower(s.Station)
		if _, seen := ports[key]; !seen {
			l.stations = append(l.stations, s.Station)
			ports[key] = m.sites[key].port
			if ports[key].Bus == "" {
				open = append(open, s.Station)
			}
		}
	}
	switch {
	case len(open) == 0:
	case n != nil:
		spread, err := generate.Spread(n, open, seed)
		if err != nil {
			return err
		}
		for i, name := range open {
			ports[strings.ToLower(name)] = spread[i]
		}
		l.notef("%d of %d stations were placed at random among the feeder's loads, with seed %d; "+
			"give their real places with --stations", len(open), len(l.stations), seed)
	case m.file != "":
		var faults fault.List
		for _, name := range open {
			faults.Addf(m.file, 0, "give it a bus and a phase, or spread such stations with --feeder",
				"station %q has no place", table.Clip(name))
		}
		return faults.Err()
	default:
		return nil
	}
	l.ports = ports
	return nil
}

// Placed reports whether the stations have buses.
func (l *Log) Placed() bool { return l.ports != nil }
