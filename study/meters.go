package study

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"gridplan/feeders"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// meterColumns are those of a table with a row for each load and time.
var meterColumns = []table.Column{
	{Name: "load", Optional: true, Aliases: []string{"load_name", "meter", "meter_id"}},
	{Name: "kw", Kind: table.Numbers, Optional: true, Units: []string{"kW"}},
	{Name: "kwh", Kind: table.Numbers, Optional: true, Units: []string{"kWh"}, Aliases: []string{"energy_kwh"}},
	{Name: "kvar", Kind: table.Numbers, Optional: true, Units: []string{"kvar"}},
	{Name: "kvarh", Kind: table.Numbers, Optional: true, Units: []string{"kvarh"}},
}

// A meter is what was measured of one load, for each slot.
type meter struct {
	load     int // in Feeder.Loads
	line     int
	kw, kvar []float64
}

// A meterReader gathers the meters of one table.
type meterReader struct {
	*timeline
	loads  map[string]int
	names  []string
	meters []*meter
	byLoad map[int]*meter
	misses int
}

// readMeters gives each metered load a shape of its own.
func (r *reader) readMeters(s *Study) {
	l := r.openTimeline(r.find(r.meters.tableSource, "meters", "meters", false), r.meters, "meters", meterColumns)
	if l == nil {
		return
	}
	m := &meterReader{timeline: l, loads: map[string]int{}, byLoad: map[int]*meter{}}
	for i, load := range s.Feeder.Loads {
		m.loads[load.Name], m.names = i, append(m.names, load.Name)
	}
	switch {
	case s.Horizon.Slots*m.mostMeters() > maxShapePoints:
		l.Gather(fault.At(l.File, 0, "use a longer step, or divide the study",
			"the meters times the slots are over the limit of %d", maxShapePoints))
	case l.Col("load") >= 0:
		m.readLong()
		r.noteUnused(l, l.otherHeaders(l.Col("load"), l.Col("kw"), l.Col("kwh"), l.Col("kvar"), l.Col("kvarh")))
	case l.dayRows:
		l.Gather(fault.At(l.File, l.HeaderLine, "add a column load", "the rows do not say which load they measure"))
	default:
		m.readWide()
	}
	r.close(l.Table)
	if r.faults.Len() == 0 {
		r.faults.Add(r.applyMeters(s, m.meters, l.File))
	}
}

// mostMeters bounds the number of loads that the table names.
func (m *meterReader) mostMeters() int {
	col := m.Col("load")
	if col < 0 {
		return len(m.Header) - 1
	}
	names := map[string]bool{}
	for row := range m.Len() {
		names[m.Text(row, col)] = true
	}
	return len(names)
}

// readWide reads a column for each load, such as "s1a" or "s1a (kWh)".
func (m *meterReader) readWide() {
	for _, col := range m.otherColumns() {
		name, unit := table.SplitUnit(m.Header[col])
		if unit == "" {
			unit = "kw"
		}
		if found := m.meterOf(name, m.HeaderLine); found != nil {
			m.fill(found, name, strings.ToLower(unit), m.column(m.readings, col))
		}
	}
}

// readLong reads rows that name their load.
func (m *meterReader) readLong() {
	var order []*meter
	readings, byName := map[*meter][]reading{}, map[string]*meter{}
	for _, p := range m.readings {
		name := m.Text(p.row, m.Col("load"))
		found, seen := byName[name]
		if !seen {
			found = m.meterOf(name, m.Line(p.row))
			byName[name] = found
		}
		if found == nil {
			continue
		}
		if readings[found] == nil {
			order = append(order, found)
		}
		readings[found] = append(readings[found], p)
	}
	if m.dayRows || m.Col("kw") < 0 && m.Col("kwh") < 0 {
		m.Gather(fault.At(m.File, m.HeaderLine, "give it the columns time, load, and kw or kwh",
			"there is no column kw or kwh"))
		return
	}
	for _, found := range order {
		for _, units := range [][2]string{{"kw", "kwh"}, {"kvar", "kvarh"}} {
			if i := slices.IndexFunc(units[:], func(unit string) bool { return m.Col(unit) >= 0 }); i >= 0 {
				own := m.column(readings[found], m.Col(units[i]))
				if len(own) > 0 || units[0] == "kw" {
					m.fill(found, m.names[found.load], units[i], own)
				}
			}
		}
	}
}

// meterOf returns nil after a fault.
func (m *meterReader) meterOf(name string, line int) *meter {
	name = strings.ToLower(name)
	load, ok := m.loads[name]
	if !ok {
		load, ok = m.loads[strings.TrimPrefix(name, "load.")]
	}
	if !ok {
		remedy := "name a load of the feeder"
		m.misses++
		if m.misses < manyFaults {
			if near := fault.Nearest(name, m.names); near != "" {
				remedy = fmt.Sprintf("did you mean %q?", near)
			}
		}
		m.Gather(fault.At(m.File, line, remedy, "the feeder has no load %q", table.Clip(name)))
		return nil
	}
	if m.byLoad[load] == nil {
		m.byLoad[load] = &meter{load: load, line: line}
		m.meters = append(m.meters, m.byLoad[load])
	}
	return m.byLoad[load]
}

func (m *meterReader) fill(found *meter, name, unit string, readings []reading) {
	values := map[string]*[]float64{"kw": &found.kw, "kwh": &found.kw, "kvar": &found.kvar, "kvarh": &found.kvar}[unit]
	isEnergy := strings.HasSuffix(unit, "h")
	switch {
	case values == nil:
		m.Gather(fault.At(m.File, m.HeaderLine, "give it in kW, kWh, kvar or kvarh", "load %s is in %s",
			name, table.Clip(unit)))
	case *values != nil:
		m.Gather(fault.At(m.File, m.HeaderLine, "remove one", "load %s has two columns for the same quantity", name))
	case isEnergy && m.source.hold:
		m.Gather(fault.At(m.File, m.HeaderLine, "remove hold under [meters]",
			"the energy of an interval cannot be held"))
	default:
		*values = m.resample("load "+name, readings, func(p reading, length time.Duration) float64 {
			value := bounded(m.Table, p.row, p.col, -largest)
			if isEnergy {
				value /= length.Hours()
			}
			return value
		})
	}
}

// applyMeters makes each load draw what its meter says. Solvers multiply every
// shape by the load scales, so those are divided out.
func (r *reader) applyMeters(s *Study, meters []*meter, file string) error {
	f, layout := s.Feeder, newShapeLayout(s.Horizon)
	if layout == nil || layout.points*len(meters) > maxShapePoints {
		return fault.At(file, 0, "start the study on a whole step, or divide it",
			"the meters need shapes of more than %d points in all", maxShapePoints)
	}
	if slot := slices.Index(s.LoadScale, 0); len(meters) > 0 && (slot >= 0 || f.LoadScale == 0) {
		return fault.At(file, 0, "give a small load instead, such as 1e-9",
			"meter data cannot be used where load is 0, as at %s", s.Horizon.Label(max(slot, 0)))
	}
	taken := map[string]bool{}
	for _, shape := range f.Shapes {
		taken[shape.Name] = true
	}
	assumed := 0
	for _, m := range meters {
		load := &f.Loads[m.load]
		if m.kw == nil {
			return fault.At(file, m.line, "add its kW", "load %s has kvar alone", load.Name)
		}
		if m.kvar == nil {
			assumed++
			m.kvar = make([]float64, len(m.kw))
			for slot := range m.kw {
				if load.KW != 0 {
					m.kvar[slot] = m.kw[slot] * load.KVAR / load.KW
				}
			}
		}
		for slot, scale := range s.LoadScale {
			m.kw[slot] /= scale * f.LoadScale
			m.kvar[slot] /= scale * f.LoadScale
		}
		name := "meter_" + load.Name
		for taken[name] {
			name += "_"
		}
		taken[name], load.Yearly, load.Fixed = true, name, false
		switch load.Model { // the same response to voltage, with kvar that follows the shape
		case feeders.ConstantPFixedQ:
			load.Model = feeders.ConstantPower
		case feeders.ConstantPFixedImpedanceQ:
			load.Model = feeders.ConstantPQuadraticQ
		}
		f.Shapes = append(f.Shapes, feeders.Shape{
			Name: name, IntervalHours: layout.interval.Hours(), P: layout.spread(m.kw),
			Q: layout.spread(m.kvar), Actual: true,
		})
	}
	r.notef("%s: %d of the feeder's %d loads follow their meters, and not the load profile; "+
		"%d of them keep the feeder's power factor", file, len(meters), len(f.Loads), assumed)
	if layout.repeats {
		r.notef("%s: where the clock shows the same time twice, metered loads draw the mean of both passes", file)
	}
	return nil
}
