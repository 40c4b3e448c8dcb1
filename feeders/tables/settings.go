package tables

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// The keys of feeder.csv.
const (
	versionKey     = "format_version"
	nameKey        = "name"
	frequencyKey   = "frequency_hz"
	baseKey        = "voltage_base_kv"
	loadScaleKey   = "load_scale"
	controlsOffKey = "controls_off"
)

var settingKeys = []string{versionKey, nameKey, frequencyKey, baseKey, loadScaleKey, controlsOffKey}

// readSettings reads feeder.csv, and reports whether the other tables are of a
// version that this release knows.
func (d *folder) readSettings(f *feeders.Feeder) bool {
	if d.files[feederFile] == "" {
		d.faults.Addf(d.show(feederFile), 0, fmt.Sprintf(`create it with the rows "key,value" and "%s,%d"`,
			versionKey, formatVersion), "the file is missing")
		return false
	}
	columns := []table.Column{{Name: "key"}, {Name: "value", Kind: table.Numbers}}
	t := d.open(feederFile, columns)
	if t == nil {
		return false
	}
	defer d.close(t)
	keys := make([]string, t.Len())
	for row := range keys {
		key := table.Key(t.Text(row, t.Col("key")))
		if at := slices.IndexFunc(settingKeys, func(k string) bool { return table.Key(k) == key }); at >= 0 {
			keys[row] = settingKeys[at]
		}
	}
	if !d.checkVersion(t, slices.Index(keys, versionKey)) {
		return false
	}
	d.bind(&record{table: t}, &sheet{columns: columns}) // after the version, since a newer one may have more
	f.Name, f.FrequencyHz, f.LoadScale = "feeder", 60, 1
	seen := map[string]bool{}
	for row, key := range keys {
		if seen[key] && key != baseKey && key != "" {
			t.Faultf(row, "remove one", "%s is given twice", key)
		}
		seen[key] = true
		readSetting(&record{table: t, row: row, cols: []int{t.Col("value")}}, key, f)
	}
	return true
}

func (d *folder) checkVersion(t *table.Table, row int) bool {
	if row < 0 {
		d.faults.Addf(t.File, 0, fmt.Sprintf(`add the row "%s,%d"`, versionKey, formatVersion), "there is no %s",
			versionKey)
		return false
	}
	switch version := t.Number(row, t.Col("value")); {
	case version > formatVersion:
		t.Faultf(row, "open them with a newer gridplan",
			"these tables are of format version %v, and this gridplan reads up to version %d", version, formatVersion)
	case version >= 1 && version == math.Trunc(version):
		return true
	case stated(version):
		t.Faultf(row, "write "+strconv.Itoa(formatVersion), "there is no format version %v", version)
	}
	return false
}

func readSetting(r *record, key string, f *feeders.Feeder) {
	switch key {
	case versionKey:
	case nameKey:
		r.name(key, optional, &f.Name)
	case frequencyKey:
		r.number(key, &f.FrequencyHz, positive)
	case baseKey:
		var kv float64
		r.number(key, &kv, positive)
		f.VoltageBasesKV = append(f.VoltageBasesKV, kv)
	case loadScaleKey:
		r.number(key, &f.LoadScale, anySign)
	case controlsOffKey:
		r.flag(key, &f.ControlsOff, false)
	default:
		spelled := r.table.Text(r.row, r.table.Col("key"))
		remedy := "the keys are " + strings.Join(settingKeys, ", ")
		if near := fault.Nearest(spelled, settingKeys); near != "" {
			remedy = fmt.Sprintf("did you mean %q?", near)
		}
		r.faultf(remedy, "unknown key %q", table.Clip(spelled))
	}
}

func (b *book) writeSettings(f *feeders.Feeder) {
	r := &record{sheet: &sheet{name: feederFile, faults: &b.faults}, cells: []string{f.Name}}
	number := func(key string, x float64, within bound) []string {
		r.check(key, x, within)
		return []string{key, r.finite(key, x)}
	}
	grid := [][]string{
		{"key", "value"}, {versionKey, strconv.Itoa(formatVersion)}, {nameKey, table.Guard(f.Name)},
		number(frequencyKey, f.FrequencyHz, positive),
	}
	for _, kv := range f.VoltageBasesKV {
		grid = append(grid, number(baseKey, kv, positive))
	}
	b.add(feederFile,
		append(grid, number(loadScaleKey, f.LoadScale, anySign), []string{controlsOffKey, formatFlag(f.ControlsOff)}))
}

func sourceLayout(r *record, s *feeders.Source) {
	r.terminal("bus", "phases", needed, &s.Terminal)
	r.number("kv", &s.KV, positive)
	r.numberOr("pu", &s.PU, positive, 1)
	r.numberOr("angle_deg", &s.AngleDeg, anySign, 0)
	r.impedance("r1_ohm", "x1_ohm", &s.Z1Ohm, 0)
	r.impedance("r0_ohm", "x0_ohm", &s.Z0Ohm, s.Z1Ohm)
}

func (d *folder) readSource(f *feeders.Feeder) {
	rows := 0
	read(d, sourceFile, sourceLayout, func(r *record, s *feeders.Source) {
		rows++
		if rows > 1 {
			r.faultf("keep one row, and put other generation in "+injectionsFile, "a feeder has one source")
		}
		f.Source, d.buses[s.Terminal.Bus] = *s, 0
	})
	if rows == 0 && !d.broken[sourceFile] {
		d.faults.Addf(d.show(sourceFile), 0, "give the file one row, with the columns bus, phases and kv",
			"the feeder has no source")
	}
}

func busLayout(r *record, b *feeders.Bus) {
	r.name("name", needed, &b.Name)
	noBase := 0.0
	if !r.reading() && strings.HasPrefix(b.Name, "#") {
		noBase = unstated // a row with nothing but such a name is a comment
	}
	r.numberOr("base_kv_ln", &b.BaseKV, notNegative, noBase)
	x, y := b.X, b.Y
	if !b.Located {
		x, y = unstated, unstated
	}
	r.numberOr("x", &x, anySign, unstated)
	r.numberOr("y", &y, anySign, unstated)
	b.Located = stated(x) && stated(y)
	if b.Located {
		b.X, b.Y = x, y
	} else if stated(x) || stated(y) {
		r.faultf("give both or neither", "only one of x and y is a number")
	}
}

func (d *folder) readBuses(f *feeders.Feeder) {
	read(d, busesFile, busLayout, func(r *record, b *feeders.Bus) {
		d.define(r, "bus", b.Name)
		if f.Buses == nil {
			f.Buses = make([]feeders.Bus, 0, r.table.Len())
		}
		f.Buses, d.buses[b.Name] = append(f.Buses, *b), 0
	})
}

// listedBuses adds to f.Buses those that only a device names, which Read would
// otherwise take for slips of the pen.
func listedBuses(f *feeders.Feeder) []feeders.Bus {
	known := map[string]bool{f.Source.Terminal.Bus: true, "": true}
	for _, b := range f.Buses {
		known[b.Name] = true
	}
	for _, l := range f.Lines {
		known[l.From.Bus], known[l.To.Bus] = true, true
	}
	for _, t := range f.Transformers {
		for _, w := range t.Windings {
			known[w.Terminal.Bus] = true
		}
	}
	buses := slices.Clone(f.Buses)
	list := func(t feeders.Terminal) {
		if !known[t.Bus] {
			known[t.Bus], buses = true, append(buses, feeders.Bus{Name: t.Bus})
		}
	}
	for _, x := range f.Regulators {
		list(x.Remote)
	}
	for _, x := range f.Capacitors {
		list(x.Terminal)
	}
	for _, x := range f.Shunts {
		list(x.Terminal)
	}
	for _, x := range f.Loads {
		list(x.Terminal)
	}
	for _, x := range f.Injections {
		list(x.Terminal)
	}
	return buses
}
