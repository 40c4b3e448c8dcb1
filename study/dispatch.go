package study

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"gridplan/dispatch"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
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
	Tolerance float64 // in kW and $/kWh, for [dispatch.Options]
	Network   dispatch.Problem
	Nets      []string         // the names, by number in the Network
	Devices   []DispatchDevice // in the Network's order
	// Inputs are the files read, and Notes what the user should be told.
	Inputs, Notes []string
}

// A DispatchDevice is what a study knows of a device besides its model.
type DispatchDevice struct {
	ID         string
	Kind       string  // such as "generator", "storage" or "line"
	InitialKWh float64 // of storage
	// foreseen, if not nil, gives the device when so many slots are known.
	foreseen func(known int) dispatch.Device
}

// Foreseen gives the network with the true profiles in the first known slots, and
// with their forecasts, if any, in the rest.
func (s *Dispatch) Foreseen(known int) *dispatch.Problem {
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
	recordReader
	study     *Dispatch
	nets, ids map[string]int // by name in lower case
	netFile   string
}

func readDispatch(f *folder, name string) (*Dispatch, error) {
	d, err := f.document(name)
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(d.text("kind", ""), dispatchKind) {
		return nil, fault.At(d.file, d.line("kind"),
			`run it with "gridplan schedule" or "gridplan shape", or set kind = "dispatch" if it has nets and devices`,
			"this is not a dispatch study")
	}
	usual := d.tableSource("", tableSource{})
	h := d.horizon(usual.dateOrder)
	s := &Dispatch{
		Horizon: h, Tolerance: d.number("tolerance", 1e-6, 1e-10, 0.1),
		Network: dispatch.Problem{Slots: h.Slots, Hours: h.Hours()},
	}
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
	r := &dispatchReader{
		recordReader: newRecordReader(f, d, h), study: s, nets: map[string]int{}, ids: map[string]int{},
	}
	r.readNets(nets)
	tables, devices := make([]*table.Table, len(sources)), 0
	for i, kind := range deviceKinds {
		tables[i] = r.openTable(sources[i], kind.stem, kind.columns, false)
		if tables[i] != nil {
			devices += tables[i].Len()
		}
	}
	switch {
	case max(devices, len(s.Nets))*h.Slots > maxDispatchDeviceSlots:
		r.faults.Addf(d.file, d.line("slots"), "give fewer slots",
			"devices or nets times slots are over the limit of %d", maxDispatchDeviceSlots)
	case r.faults.Len() > 0:
	case devices == 0:
		r.faults.Addf(d.file, 0, "add tables such as generators.csv and loads.csv", "the study has no devices")
	default:
		for i, t := range tables {
			r.wantProfiles(series, t, deviceKinds[i].columns, seriesColumns)
		}
		r.readWantedProfiles()
		if r.faults.Len() == 0 {
			r.addDevices(tables)
		}
	}
	if err := r.faults.Err(); err != nil {
		return nil, err
	}
	s.Network.Nets, s.Inputs, s.Notes = len(s.Nets), r.inputs, r.notes
	return s, nil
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

func (r *dispatchReader) addDevices(tables []*table.Table) {
	s, used := r.study, make([]bool, len(r.study.Nets))
	for i, t := range tables {
		if t == nil {
			continue
		}
		for row := range t.Len() {
			id := claimName(t, row, "id", r.ids)
			c := &deviceRow{
				record: record{recordReader: &r.recordReader, t: t, row: row, id: id}, of: r,
				about: DispatchDevice{ID: id, Kind: deviceKinds[i].name},
			}
			d := deviceKinds[i].build(c)
			if c.faulty {
				continue
			}
			if err := d.(dispatch.Checker).Check(s.Network.Slots, s.Network.Hours); err != nil {
				t.Faultf(row, "change its limits or what it needs", "%s %q: %w", c.about.Kind, table.Clip(c.id), err)
			}
			for _, net := range d.Terminals() {
				used[net] = true
			}
			s.Devices, s.Network.Devices = append(s.Devices, c.about), append(s.Network.Devices, d)
		}
		r.close(t)
	}
	if i := slices.Index(used, false); i >= 0 {
		r.notef("%s: nets with no device, such as %q, have no true price, and are given 0",
			r.netFile, table.Clip(s.Nets[i]))
	}
}

// A deviceRow is the record of one device.
type deviceRow struct {
	record
	of    *dispatchReader
	about DispatchDevice
}

func (c *deviceRow) net(column string) int {
	name := c.text(column)
	net, ok := c.of.nets[strings.ToLower(name)]
	if !ok {
		remedy := "add it to " + c.of.netFile
		if len(c.of.nets) <= 1000 {
			if near := fault.Nearest(name, c.of.study.Nets); near != "" {
				remedy = fmt.Sprintf("did you mean %q?", near)
			}
		}
		c.need(false, remedy, "%s %q is on the unknown net %q", c.about.Kind, table.Clip(c.id), table.Clip(name))
	}
	return net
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
		c.about.foreseen = func(known int) dispatch.Device {
			return build(slices.Concat(actual[:known], forecast[known:]))
		}
	}
	return build(actual)
}
