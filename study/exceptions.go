package study

import (
	"fmt"
	"slices"
	"strings"

	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// exceptionsStem is the usual name of the table. It is read only if study.toml
// names it, since a folder may hold such a file for its owner's own ends.
const exceptionsStem = "limits"

// maxExceptions allows a row for each element of the largest feeders.
const maxExceptions = 1_000_000

var exceptionColumns = []table.Column{
	{Name: "element"},
	{Name: "v_min", Kind: table.Numbers, Optional: true, Units: []string{"pu"}, Aliases: []string{"v_min_pu"}},
	{Name: "v_max", Kind: table.Numbers, Optional: true, Units: []string{"pu"}, Aliases: []string{"v_max_pu"}},
	{Name: "loading_percent", Kind: table.Numbers, Optional: true, Units: []string{"%"}},
	{Name: "rating_amps", Kind: table.Numbers, Optional: true, Units: []string{"A"}},
	{Name: "rating_kva", Kind: table.Numbers, Optional: true, Units: []string{"kVA"}},
	{Name: "ignore", Optional: true},
	{Name: "note", Optional: true, Aliases: []string{"comment", "reason"}}, // for the user alone
}

// readLimits reads and checks what depends on the network and on the devices.
func (r *reader) readLimits(s *Study) {
	r.checkBands(s)
	r.notes = append(r.notes, s.RatingNotes()...)
	if r.exceptions.file == "" {
		for _, name := range r.folder.tables(exceptionsStem) {
			r.notef("%s was not read; if it holds exceptions to the limits, set file under [exceptions] in %s",
				r.folder.shown(name), r.doc.file)
		}
		return
	}
	t := r.openDevices(r.exceptions, "exceptions", exceptionColumns, true, maxExceptions)
	if t == nil {
		return
	}
	rows := exceptionReader{
		Table: t, network: s.Network, buses: busNames(s.Network), conductors: conductorNames(s.Network),
	}
	var idle tally
	for row := range t.Len() {
		e := rows.read(row)
		if e.Element != "" && !rows.check(row, e) {
			idle.add(t, row)
		}
		s.Exceptions = append(s.Exceptions, e)
	}
	if r.faults.Len() == 0 && t.Err() == nil && s.Limits.VMinPU < s.Limits.VMaxPU {
		rows.checkRanges(s)
	}
	r.noteTally(t, idle, "the pattern matches no element of the feeder, so the row has no effect")
	r.close(t)
}

// An exceptionReader reads a table of exceptions against a network.
type exceptionReader struct {
	*table.Table
	network           *network.Network
	buses, conductors *nameList
	misses            int
}

func (t *exceptionReader) read(row int) Exception {
	c, filled := cells{t.Table, row}, false
	number := func(name string, least, most float64, remedy string) float64 {
		if c.text(name) == "" {
			return 0
		}
		filled = true
		value := t.Number(row, t.Col(name))
		if value < least || value > most {
			t.Faultf(row, remedy+", or leave it blank", "%s is %g", name, value)
		}
		return value
	}
	e := Exception{
		Element:        strings.ToLower(c.text("element")),
		VMinPU:         number("v_min", leastVMaxPU, mostVMinPU, "give it in per unit, such as 0.95"),
		VMaxPU:         number("v_max", leastVMaxPU, mostVMaxPU, "give it in per unit, such as 1.05"),
		LoadingPercent: number("loading_percent", leastLoading, mostLoading, "give a percentage, such as 120"),
		RatingAmps:     number("rating_amps", 1e-6, largest, "give a rating above 0"),
		RatingKVA:      number("rating_kva", 1e-6, largest, "give a rating above 0"),
	}
	switch text := strings.ToLower(c.text("ignore")); text {
	case "true", "yes", "y", "1":
		e.Ignore = true
	case "", "false", "no", "n", "0":
	default:
		t.Faultf(row, "write true or false", "ignore is %q", table.Clip(text))
		return e
	}
	switch {
	case e.Element == "":
		t.Faultf(row, "give a name such as bus.65, line.l1 or transformer.*", "element is empty")
	case e.Ignore && filled:
		t.Faultf(row, "keep one or the other", "the row both ignores %s and gives it a limit", table.Clip(e.Element))
	case !e.Ignore && !filled:
		t.Faultf(row, "give a limit or a rating, or set ignore to true",
			"the row says nothing of %s", table.Clip(e.Element))
	}
	return e
}

// check adds a fault for an unknown name, and for a figure that suits none of the
// elements. It returns false for a pattern that matches nothing.
func (t *exceptionReader) check(row int, e Exception) bool {
	buses, _ := t.buses.match(e.Element)
	gauges, _ := t.conductors.match(e.Element)
	if len(buses)+len(gauges) == 0 {
		if hasWildcard(e.Element) && mayHaveClass(e.Element) {
			return false
		}
		t.Faultf(row, t.suggest(e.Element), "the source supplies no %q", table.Clip(e.Element))
		return true
	}
	isTransformer := func(g int) bool { return t.network.Currents[g].Transformer }
	isLine := func(g int) bool { return !isTransformer(g) }
	for _, figure := range []struct {
		column, kind string
		value        float64
		suits        bool
	}{
		{"v_min", "bus", e.VMinPU, len(buses) > 0},
		{"v_max", "bus", e.VMaxPU, len(buses) > 0},
		{"loading_percent", "line or transformer", e.LoadingPercent, len(gauges) > 0},
		{"rating_amps", "line", e.RatingAmps, slices.ContainsFunc(gauges, isLine)},
		{"rating_kva", "transformer", e.RatingKVA, slices.ContainsFunc(gauges, isTransformer)},
	} {
		if figure.value != 0 && !figure.suits {
			t.Faultf(row, "leave it blank, or name a "+figure.kind,
				"%s is for a %s, and %s is none", figure.column, figure.kind, table.Clip(e.Element))
		}
	}
	return true
}

var limitedClasses = []string{"bus.", "line.", "transformer.", "reactor.", "capacitor."}

// mayHaveClass reports whether a pattern could match on some other feeder.
func mayHaveClass(pattern string) bool {
	fixed := pattern[:strings.IndexAny(pattern, "*?")]
	return slices.ContainsFunc(limitedClasses, func(class string) bool {
		return strings.HasPrefix(fixed, class) || strings.HasPrefix(class, fixed)
	})
}

func (t *exceptionReader) suggest(element string) string {
	const remedy = "name a bus, line or transformer with its class, such as bus.65 or transformer.t*"
	t.misses++
	if t.misses > manyFaults {
		return remedy
	}
	for _, class := range limitedClasses {
		buses, _ := t.buses.match(class + element)
		gauges, _ := t.conductors.match(class + element)
		if len(buses)+len(gauges) > 0 {
			return fmt.Sprintf("did you mean %q?", class+element)
		}
	}
	if near := fault.Nearest(element, slices.Concat(t.buses.names, t.conductors.names)); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return remedy
}

// checkRanges faults the last row that leaves a bus no voltage to be at.
func (t *exceptionReader) checkRanges(s *Study) {
	limits := s.VoltageLimits()
	for row, e := range slices.Backward(s.Exceptions) {
		if !e.limitsVoltage() {
			continue
		}
		buses, _ := t.buses.match(e.Element)
		for _, bus := range buses {
			if l := limits[bus]; l.MinPU >= l.MaxPU {
				t.Faultf(row, "give both v_min and v_max", "at bus %s, v_min, %g, is not below v_max, %g",
					t.network.Buses[bus].Name, l.MinPU, l.MaxPU)
				return
			}
		}
	}
}
