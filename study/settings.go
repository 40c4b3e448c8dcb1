package study

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// formatVersion is the newest `version` of study.toml that [Read] knows.
const formatVersion = 1

// feederSections are those that a study without a feeder may not have.
var feederSections = []string{"available", "pv", "limits", "exceptions", "load", "meters"}

// settings are what study.toml says.
type settings struct {
	doc              *document
	feeder           string
	horizon          Horizon
	limits           Limits
	bands            []Band
	unshapedOnly     bool // whether the load profile is only for loads that have no shape
	costQuadratic    float64
	curtailPV        bool
	curtailmentPrice float64 // $/MWh

	evs, generators     tableSource
	storage, sites      tableSource
	exceptions          tableSource
	load, price, baseKW profileSource
	targetKW            profileSource
	available           seriesSource
	meters              seriesSource
}

// A tableSource says where a table is, and settles what its file leaves open.
type tableSource struct {
	file, sheet, encoding string // file is empty for the usual name
	decimal               byte
	dateOrder             table.DateOrder
}

// A seriesSource says how a table's rows lie in time.
type seriesSource struct {
	tableSource
	timeColumn string
	zone       *time.Location // nil for the study's, if it has one
	start      time.Time      // the file's time that stands for the study's start
	ending     bool           // times mark the ends of intervals
	hold       bool           // a row lasts until the next, however far
}

// A profileSource is one column of a series, or a constant.
type profileSource struct {
	seriesSource
	name     string // of the section, and of the usual column
	column   string
	scale    float64
	value    float64
	constant bool
}

// readSettings returns settings along with faults, if the tables can still be
// checked by them.
func readSettings(d *document) (*settings, error) {
	kind, _ := d.values["kind"].(string)
	if strings.EqualFold(kind, dispatchKind) || strings.EqualFold(kind, stationsKind) {
		kind = strings.ToLower(kind)
		return nil, fault.At(d.file, d.line("kind"), `run it with "gridplan `+kind+`"`, "this is a %s study", kind)
	}
	c := &settings{doc: d, feeder: d.text("feeder", "")}
	usual := d.tableSource("", tableSource{})
	c.horizon = d.horizon(usual.dateOrder)
	c.evs, c.generators = d.tableSection("evs", usual), d.tableSection("generators", usual)
	c.load = d.profileSource("load", usual, c.horizon)
	c.price = d.profileSource("price", usual, c.horizon)
	c.baseKW = d.profileSource("base_kw", usual, c.horizon)
	c.targetKW = d.profileSource("target_kw", usual, c.horizon)
	c.available = d.seriesSource("available", usual, c.horizon)
	c.storage, c.sites = d.tableSection("storage", usual), d.tableSection("sites", usual)
	c.meters = d.seriesSource("meters", usual, c.horizon)
	c.exceptions = d.tableSection("exceptions", usual)
	usable := d.faults.Len() == 0

	c.limits, c.bands = d.limits(), d.bands()
	c.unshapedOnly = d.choice("load.applies_to", "all", "unshaped") == 1
	if d.hasSection("exceptions") && !d.has("exceptions.file") {
		d.faultf("exceptions.file", `add a line such as file = "limits.csv"`, "[exceptions] names no file")
	}
	c.costQuadratic = d.number("supply.cost_quadratic", 0, 0, largest)
	c.curtailPV, c.curtailmentPrice = d.flag("pv.curtail"), d.number("pv.curtailment_price", 0, 0, largest)
	if d.has("pv.curtailment_price") && !d.has("pv.curtail") {
		d.faultf("pv.curtailment_price", "add curtail = true, or remove the key",
			"[pv] has a curtailment_price, but curtail is not set")
	}
	for _, key := range d.known {
		section, _ := splitKey(key)
		switch {
		case !d.has(key):
		case d.has("feeder") && section == "base_kw":
			d.faultf(key, "use [load] to scale the feeder's loads", "%s is for a study without a feeder", key)
		case d.has("feeder") && section == "target_kw":
			d.faultf(key, "remove the key, or the feeder", "%s is for a study without a feeder", key)
		case !d.has("feeder") && slices.Contains(feederSections, section):
			d.faultf(key, "set feeder, or remove the key", "%s is for a study with a feeder", key)
		}
	}
	// An unknown key may be a misspelt setting, and the tables' faults its echoes.
	if usable && !d.hasUnknownBeyond("limits", "supply") {
		return c, d.err()
	}
	return nil, d.err()
}

// tableSource reads the keys that may stand at the top as well as in a section.
func (d *document) tableSource(prefix string, source tableSource) tableSource {
	if i := d.choice(prefix+"decimal", ".", ","); i >= 0 {
		source.decimal = ".,"[i]
	}
	if i := d.choice(prefix+"date_order", "day-first", "month-first"); i >= 0 {
		source.dateOrder = []table.DateOrder{table.DayFirst, table.MonthFirst}[i]
	}
	if name := d.text(prefix+"encoding", ""); name != "" {
		if _, err := table.CodePage(name); err != nil {
			d.faultf(prefix+"encoding", "", "%w", err)
		}
		source.encoding = name
	}
	return source
}

func (d *document) tableSection(section string, usual tableSource) tableSource {
	usual.file, usual.sheet = d.text(section+".file", ""), d.text(section+".sheet", "")
	return d.tableSource(section+".", usual)
}

func (d *document) seriesSource(section string, usual tableSource, h Horizon) seriesSource {
	source := seriesSource{
		tableSource: d.tableSection(section, usual),
		timeColumn:  d.text(section+".time_column", ""),
		zone:        d.zone(section + ".time_zone"),
		ending:      d.choice(section+".times", "start", "end") == 1,
		hold:        d.flag(section + ".hold"),
	}
	zone := source.zone
	switch {
	case h.Zoned && zone == nil:
		zone = h.Start.Location()
	case !h.Zoned && zone != nil && !d.has("time_zone"):
		d.faultf(section+".time_zone", "set time_zone above the first [section] too",
			"[%s] has a time zone, but the study has none", section)
	}
	source.start = d.moment(section+".start", zone, source.dateOrder).Time
	return source
}

func (d *document) profileSource(name string, usual tableSource, h Horizon) profileSource {
	p := profileSource{
		seriesSource: d.seriesSource(name, usual, h),
		name:         name,
		column:       d.text(name+".column", ""),
		scale:        d.number(name+".scale", 1, -largest, largest),
		constant:     d.has(name + ".value"),
	}
	least := -largest
	if name == "load" {
		least = 0
	}
	p.value = d.number(name+".value", 0, least, largest)
	if p.constant && (p.seriesSource != seriesSource{tableSource: usual} || p.column != "" || p.scale != 1) {
		d.faultf(name+".value", "remove either", "[%s] has both a value and the keys of a file", name)
	}
	return p
}

// options tell package table how to read the source, and the user how to
// settle what it cannot.
func (c *settings) options(source tableSource, section string, columns []table.Column) table.Options {
	h := c.horizon
	opts := table.Options{
		Columns: columns, Encoding: source.encoding, Sheet: source.sheet, Decimal: source.decimal,
		DateOrder: source.dateOrder,
		From:      h.Start, To: h.Time(h.Slots),
		Remedies: table.Remedies{
			Encoding:  `set encoding, such as encoding = "windows-1250", at the top of ` + c.doc.file,
			Decimal:   `set decimal = "." or "," at the top of ` + c.doc.file,
			DateOrder: `set date_order = "day-first" or "month-first" at the top of ` + c.doc.file,
			Zone:      `set time_zone, such as time_zone = "America/Denver", at the top of ` + c.doc.file,
			Sheet:     fmt.Sprintf("set sheet under [%s] in %s", section, c.doc.file),
		},
	}
	if h.Zoned {
		opts.Zone = h.Start.Location()
	}
	return opts
}
