package study

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"unicode"

	"gridplan/dispatch"
	"gridplan/internal/fault"
	"gridplan/internal/table"
)

const dispatchKind = "dispatch"

// The limits of a dispatch study.
const (
	maxDispatchSlots       = 8784
	maxDispatchDeviceSlots = 50_000_000
)

// A Dispatch is a study of devices on nets. docs/dispatch.md gives its files.
type Dispatch struct {
	Horizon   Horizon
	Tolerance float64
	Network   dispatch.Network
	Nets      []string
	Devices   []DispatchDevice // in the Network's order
	// Inputs are the files read, and Notes what the user should be told.
	Inputs, Notes []string
}

// A DispatchDevice is what a study knows of a device besides its model.
type DispatchDevice struct {
	ID, Kind   string
	InitialKWh float64 // of storage
	// foreseen, if not nil, gives the device when so many slots are known.
	foreseen func(known int) dispatch.Device
}

// Foreseen gives the network with the true profiles in the first known slots, and
// with their forecasts, if any, in the rest.
func (s *Dispatch) Foreseen(known int) *dispatch.Network {
	n := s.Network
	n.Devices = slices.Clone(n.Devices)
	for i, d := range s.Devices {
		if d.foreseen != nil {
			n.Devices[i] = d.foreseen(min(known, n.Slots))
		}
	}
	return &n
}

// ReadDispatch is like [Read], for a study with kind = "dispatch".
func ReadDispatch(path string) (*Dispatch, error) {
	f, name, err := locate(path)
	if err != nil {
		return nil, err
	}
	return readDispatch(f, name)
}

// ReadDispatchFS is like [ReadFS], for a study with kind = "dispatch".
func ReadDispatchFS(fsys fs.FS, shownDir string) (*Dispatch, error) {
	return readDispatch(openFolder(fsys, shownDir), settingsFile)
}

type dispatchReader struct {
	reader
	study     *Dispatch
	nets, ids map[string]int // by name in lower case
	netFile   string
	profiles  map[string]*[]float64 // by table.Key
}

func readDispatch(f *folder, name string) (*Dispatch, error) {
	d, err := f.document(name)
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(d.text("kind", ""), dispatchKind) {
		return nil, fault.At(d.file, d.line("kind"), `run it with "gridplan schedule" or "gridplan shape", or set kind = "dispatch" if it has nets and devices`, "this is not a dispatch study")
	}
	usual := d.tableSource("", tableSource{})
	h := d.horizon(usual.dateOrder)
	s := &Dispatch{Horizon: h, Tolerance: d.number("tolerance", 1e-6, 1e-10, 0.1), Network: dispatch.Network{Slots: h.Slots, Hours: h.Hours()}}
	series, nets := d.seriesSource("profiles", usual, h), d.tableSection("nets", usual)
	var sources []tableSource
	for _, kind := range deviceKinds {
		sources = append(sources, d.tableSection(kind.stem, usual))
	}
	if h.Slots > maxDispatchSlots {
		d.wrong("slots", fmt.Sprintf("at most %d in a dispatch study", maxDispatchSlots))
	}
	if err := d.err(); err != nil {
		return nil, err
	}
	r := &dispatchReader{reader: reader{settings: &settings{doc: d, horizon: h}, folder: f, inputs: []string{d.file}},
		study: s, nets: map[string]int{}, ids: map[string]int{}, profiles: map[string]*[]float64{}}
	r.readNets(nets)
	tables, devices := make([]*table.Table, len(sources)), 0
	for i, kind := range deviceKinds {
		if tables[i] = r.openTable(sources[i], kind.stem, kind.columns, false); tables[i] != nil {
			devices += tables[i].Len()
		}
	}
	switch {
	case max(devices, len(s.Nets))*h.Slots > maxDispatchDeviceSlots:
		r.faults.Addf(d.file, d.line("slots"), "give fewer slots", "devices or nets times slots are over the limit of %d", maxDispatchDeviceSlots)
	case r.faults.Len() > 0:
	case devices == 0:
		r.faults.Addf(d.file, 0, "add tables such as generators.csv and loads.csv", "the study has no devices")
	default:
		if r.readNamedProfiles(series, tables); r.faults.Len() == 0 {
			r.addDevices(tables)
		}
	}
	if err := r.faults.Err(); err != nil {
		return nil, err
	}
	s.Network.Nets, s.Inputs, s.Notes = len(s.Nets), r.inputs, r.notes
	return s, nil
}

func (r *dispatchReader) openTable(source tableSource, stem string, columns []table.Column, needed bool) *table.Table {
	return r.open(r.find(source, stem, stem, needed), r.options(source, stem, columns))
}

func (r *dispatchReader) readNets(source tableSource) {
	t := r.openTable(source, "nets", []table.Column{{Name: "net", Aliases: []string{"id", "name"}}}, true)
	if t == nil {
		return
	}
	r.netFile = t.File
	for row := range t.Len() {
		r.study.Nets = append(r.study.Nets, claimName(t, row, "net", r.nets))
	}
	r.close(t)
}

// claimName reads a name that must be new, and numbers it.
func claimName(t *table.Table, row int, column string, taken map[string]int) string {
	name := strings.Clone(t.Text(row, t.Col(column)))
	if _, used := taken[strings.ToLower(name)]; used || name == "" {
		t.Faultf(row, "give each a name of its own", "%s %q is blank or already used", column, table.Clip(name))
	} else {
		taken[strings.ToLower(name)] = len(taken)
	}
	return name
}

// namesColumn tells a profile's name from a number.
func namesColumn(text string) bool { return text != "" && unicode.IsLetter([]rune(text)[0]) }

func (r *dispatchReader) readNamedProfiles(source seriesSource, tables []*table.Table) {
	var wanted []profile
	for i, t := range tables {
		for _, c := range deviceKinds[i].columns {
			for row := 0; t != nil && slices.Contains(seriesColumns, c.Name) && row < t.Len(); row++ {
				if name := t.Text(row, t.Col(c.Name)); namesColumn(name) && r.profiles[table.Key(name)] == nil {
					values := new([]float64)
					r.profiles[table.Key(name)] = values
					wanted = append(wanted, profile{profileSource{seriesSource: source, name: "profiles", column: name, scale: 1}, values, c.Units, -largest, math.NaN(), namedByDevice})
				}
			}
		}
	}
	if len(wanted) > 0 {
		r.readProfileTable(wanted...)
	}
}

func (r *dispatchReader) addDevices(tables []*table.Table) {
	s, used := r.study, make([]bool, len(r.study.Nets))
	for i, t := range tables {
		if t == nil {
			continue
		}
		for row := range t.Len() {
			c := &deviceRow{dispatchReader: r, t: t, row: row, about: DispatchDevice{ID: claimName(t, row, "id", r.ids), Kind: deviceKinds[i].name}}
			d := deviceKinds[i].build(c)
			if c.faulty {
				continue
			}
			if err := d.(dispatch.Checker).Check(s.Network.Slots, s.Network.Hours); err != nil {
				t.Faultf(row, "change its limits or what it needs", "%s %q: %w", c.about.Kind, table.Clip(c.about.ID), err)
			}
			for _, net := range d.Terminals() {
				used[net] = true
			}
			s.Devices, s.Network.Devices = append(s.Devices, c.about), append(s.Network.Devices, d)
		}
		r.close(t)
	}
	if i := slices.Index(used, false); i >= 0 {
		r.notef("%s: nets with no device, such as %q, have no true price, and are given 0", r.netFile, table.Clip(s.Nets[i]))
	}
}

// A deviceRow reads the cells of one device.
type deviceRow struct {
	*dispatchReader
	t      *table.Table
	row    int
	about  DispatchDevice
	faulty bool
}

func (c *deviceRow) text(name string) string { return c.t.Text(c.row, c.t.Col(name)) }

func (c *deviceRow) need(ok bool, remedy, format string, args ...any) {
	if !ok {
		c.faulty = true
		c.t.Faultf(c.row, remedy, format, args...)
	}
}

func (c *deviceRow) net(column string) int {
	name := c.text(column)
	net, ok := c.nets[strings.ToLower(name)]
	if !ok {
		remedy := "add it to " + c.netFile
		if len(c.nets) <= 1000 {
			if near := fault.Nearest(name, c.study.Nets); near != "" {
				remedy = fmt.Sprintf("did you mean %q?", near)
			}
		}
		c.need(false, remedy, "%s %q is on the unknown net %q", c.about.Kind, table.Clip(c.about.ID), table.Clip(name))
	}
	return net
}

// number reads a value from least up. A blank cell gives otherwise, unless that is NaN.
func (c *deviceRow) number(name string, least, otherwise float64) float64 {
	if c.text(name) == "" && !math.IsNaN(otherwise) {
		return otherwise
	}
	x := bounded(c.t, c.row, c.t.Col(name), least)
	c.faulty = c.faulty || !(x >= least && x <= largest)
	return x
}

// series reads a number or the name of a profile, times scale, into a new row.
func (c *deviceRow) series(name string, least, otherwise, scale float64) []float64 {
	text := c.text(name)
	if !namesColumn(text) || !slices.Contains(seriesColumns, name) {
		return slices.Repeat([]float64{scale * c.number(name, least, otherwise)}, c.horizon.Slots)
	}
	row := slices.Clone(*c.profiles[table.Key(text)])
	c.need(slices.Min(row) >= least, fmt.Sprintf("give %g or more", least), "%s is the profile %q, which falls to %g", name, table.Clip(text), slices.Min(row))
	for t := range row {
		row[t] *= scale
	}
	return row
}

// profiled builds a device on base + kw × its profile, and likewise on its forecast.
func (c *deviceRow) profiled(base, kw, least float64, build func(kw []float64) dispatch.Device) dispatch.Device {
	read := func(name string) []float64 {
		row := c.series(name, least, 1, kw)
		for t := range row {
			row[t] += base
		}
		return row
	}
	actual := read("profile")
	if c.text("forecast") != "" {
		forecast := read("forecast")
		c.about.foreseen = func(known int) dispatch.Device { return build(slices.Concat(actual[:known], forecast[known:])) }
	}
	return build(actual)
}

// period gives max_kw in each slot between two times, pro rata, and the slots it spans.
func (c *deviceRow) period(from, to string) (maxKW []float64, first, count int) {
	h, v := c.horizon, Vehicle{MaxKW: c.number("max_kw", 0, mustBeGiven)}
	v.Arrival, v.Departure = c.t.Period(c.row, c.t.Col(from), c.t.Col(to))
	if c.faulty = c.faulty || v.Arrival.IsZero() || v.Departure.IsZero(); !c.faulty {
		c.need(v.Departure.After(v.Arrival) && !v.Arrival.Before(h.Start) && !v.Departure.After(h.Time(h.Slots)),
			fmt.Sprintf("give times from %s to %s", h.Label(0), h.Label(h.Slots)), "%s and %s are out of order or outside the study", from, to)
	}
	maxKW = make([]float64, h.Slots)
	if c.faulty {
		return maxKW, 0, 0
	}
	first, rates := h.Window(v)
	return maxKW, first, copy(maxKW[first:], rates)
}

// yes reads yes or no, where blank is no.
func (c *deviceRow) yes(name string) bool {
	i := slices.Index([]string{"no", "yes", "false", "true", "0", "1"}, cmp.Or(strings.ToLower(c.text(name)), "no"))
	c.need(i >= 0, "give yes or no", "%s is %q", name, table.Clip(c.text(name)))
	return i%2 == 1
}
