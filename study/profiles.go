package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A profile is one series that a study needs.
type profile struct {
	profileSource
	values    *[]float64
	units     []string
	least     float64
	otherwise float64 // where the study has none; NaN if it must have one
	role      role
}

// A role tells the profiles that only some studies have from the main ones.
type role int

const (
	mainProfile   role = iota
	ifPresent          // is left nil where there is no such column
	availability       // is from 0 to 1, and named in generators.csv
	namedByDevice      // in a dispatch study
)

// namedProfiles gives each generator's cell in the column available.
func namedProfiles(generators *table.Table) (names []string) {
	for row := 0; generators != nil && row < generators.Len(); row++ {
		names = append(names, cells{generators, row}.text("available"))
	}
	return names
}

// lesserProfiles are the target, and the availabilities with their values by name.
func (r *reader) lesserProfiles(s *Study, named []string) (profiles []profile, available map[string]*[]float64) {
	if r.feeder == "" {
		target := profile{r.targetKW, &s.TargetKW, []string{"kW"}, -largest, math.NaN(), mainProfile}
		if !r.doc.hasSection("target_kw") {
			target.role = ifPresent
		}
		profiles = append(profiles, target)
	}
	available = map[string]*[]float64{}
	byKey := map[string]*[]float64{}
	for _, name := range named {
		if key := table.Key(name); name != "" && byKey[key] == nil {
			byKey[key] = new([]float64)
			source := profileSource{seriesSource: r.available, name: "available", column: name, scale: 1}
			profiles = append(profiles, profile{source, byKey[key], []string{"pu"}, 0, math.NaN(), availability})
		}
		available[name] = byKey[table.Key(name)]
	}
	return profiles, available
}

// readProfiles also gives the values of the availabilities that are named.
func (r *reader) readProfiles(s *Study, named []string) map[string]*[]float64 {
	demand := profile{r.load, &s.LoadScale, []string{"pu"}, 0, 1, mainProfile}
	if r.feeder == "" {
		demand = profile{r.baseKW, &s.BaseKW, []string{"kW"}, -largest, math.NaN(), mainProfile}
		s.LoadScale = slices.Repeat([]float64{1}, r.horizon.Slots)
	}
	price := profile{r.price, &s.PricePerMWh, []string{"$/MWh"}, -largest, 0, mainProfile}

	lesser, available := r.lesserProfiles(s, named)

	var groups [][]profile // by source
	for _, p := range append([]profile{demand, price}, lesser...) {
		// With no section of its own, a lesser profile is read along with its neighbours in profiles.csv.
		follows := p.role != mainProfile && !r.doc.hasSection(p.name)
		i := slices.IndexFunc(groups, func(g []profile) bool {
			return g[0].seriesSource == p.seriesSource || follows && g[0].file == ""
		})
		switch {
		case p.constant:
			*p.values = slices.Repeat([]float64{p.value}, r.horizon.Slots)
		case i >= 0:
			groups[i] = append(groups[i], p)
		default:
			groups = append(groups, []profile{p})
		}
	}
	for _, group := range groups {
		r.readProfileTable(group...)
	}
	if r.faults.Len() > 0 {
		return available
	}
	if peak := slices.Max(s.LoadScale); peak > 10 {
		r.notef("load reaches %g; it multiplies the feeder's loads, so a profile in kW or percent needs scale "+
			"under [load]", peak)
	}
	if !r.doc.isSet("supply.cost_quadratic") && r.feeder == "" &&
		!slices.ContainsFunc(s.PricePerMWh, func(p float64) bool { return p != 0 }) {
		s.CostQuadratic = 1
		r.notef("the study has neither prices nor cost_quadratic, so cost_quadratic was taken as 1, " +
			"which flattens the load")
	}
	return available
}

// readProfileTable reads profiles that share a source.
func (r *reader) readProfileTable(profiles ...profile) {
	first := profiles[0]
	var columns []table.Column
	for _, p := range profiles {
		column := table.Column{
			Name: cmp.Or(p.column, p.name), Kind: table.Numbers, Optional: true, Units: p.units, Section: p.name,
		}
		if len(profiles) == 1 && p.file != "" && p.column == "" {
			column.Aliases = []string{"value"}
		}
		columns = append(columns, column)
	}
	// A study without a feeder needs no prices, and so no file for them.
	needed := slices.ContainsFunc(profiles, func(p profile) bool {
		return p.role != ifPresent && (r.feeder != "" || p.name != "price")
	})
	before := r.faults.Len()
	l := r.openTimeline(r.find(first.tableSource, first.name, "profiles", needed), first.seriesSource,
		first.name, columns)
	if l == nil {
		if r.faults.Len() == before && first.role != ifPresent {
			r.assume(first, r.doc.file)
		}
		return
	}
	defer r.close(l.Table)
	if last := len(profiles) - 1; profiles[last].role == ifPresent && (l.dayRows || l.Col("target_kw") < 0) {
		profiles, columns = profiles[:last], columns[:last]
	}
	if l.dayRows && len(profiles) > 1 {
		r.faults.Addf(l.File, l.HeaderLine, fmt.Sprintf("give [%s] and [price] a file or a value each in %s",
			first.name, r.doc.file), "a table with a day to a row holds one profile, not two")
		return
	}
	var used []int
	for _, c := range columns {
		used = append(used, l.Col(c.Name))
	}
	others := l.otherHeaders(used...)
	if len(profiles) == 1 {
		others = slices.DeleteFunc(others, r.namesProfile)
	}
	for i, p := range profiles {
		l.section = p.name
		switch {
		case used[i] >= 0 || l.dayRows:
			*p.values = l.resample(p.name, l.column(l.readings, used[i]), func(at reading, _ time.Duration) float64 {
				return p.valueAt(l, at)
			})
		case len(others) == 0 && p.file == "" && p.column == "" && !math.IsNaN(p.otherwise):
			r.assume(p, l.File)
		default:
			r.missingColumn(l, p, others)
		}
	}
	r.noteUnused(l, others)
}

func (r *reader) noteUnused(l *timeline, headers []string) {
	if len(headers) > 0 {
		r.notef("%s: these columns are not used: %s", l.File, table.Clip(strings.Join(headers, ", ")))
	}
}

// namesProfile reports whether a header is that of a profile, which the study
// may take from another place.
func (r *reader) namesProfile(header string) bool {
	name, _ := table.SplitUnit(header)
	return slices.ContainsFunc([]profileSource{r.load, r.price, r.baseKW, r.targetKW}, func(p profileSource) bool {
		own := table.Key(cmp.Or(p.column, p.name))
		return own == table.Key(name) || own == table.Key(header)
	})
}

func (p profile) valueAt(l *timeline, at reading) float64 {
	value := bounded(l.Table, at.row, at.col, -largest) * p.scale
	if p.role == availability && (value < 0 || value > 1) {
		l.Faultf(at.row, "give a share from 0 to 1, since it multiplies a generator's limits", "%s is %g",
			p.column, value)
	} else if value < p.least && p.least == 0 {
		l.Faultf(at.row, "give 0 or more, since it multiplies the feeder's loads", "%s is %g", p.name, value)
	}
	return value
}

func (r *reader) assume(p profile, file string) {
	*p.values = slices.Repeat([]float64{p.otherwise}, r.horizon.Slots)
	r.notef("%s gives no %s, so it was taken as %g throughout", file, p.name, p.otherwise)
}

func (r *reader) missingColumn(l *timeline, p profile, others []string) {
	name := cmp.Or(p.column, p.name)
	remedy := fmt.Sprintf("add it, or set column or value under [%s] in %s", p.name, r.doc.file)
	if near := fault.Nearest(name, others); near != "" {
		remedy = fmt.Sprintf("if %q is meant, correct its name", near)
	} else if p.role == availability {
		remedy = "add it, or correct the generator's available, or set file under [available] in " + r.doc.file
	} else if p.role == namedByDevice {
		remedy = "add it, or correct the device that names it"
	} else if p.name == "base_kw" {
		remedy = "a study without a feeder needs it; set feeder, or " + remedy
	}
	r.faults.Addf(l.File, l.HeaderLine, remedy, "there is no column %s in %q",
		name, table.Clip(strings.Join(l.Header, ", ")))
}
