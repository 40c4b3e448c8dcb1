package study

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"gridplan/internal/fault"
	"gridplan/internal/format/sandbox"
)

const settingsFile = "study.toml"

// Options adjust how a study or a feeder is read.
type Options struct {
	// SkipUnsupported leaves out the parts of an OpenDSS feeder that would be
	// refused as unsupported, and says so in the notes.
	SkipUnsupported bool
	// VehiclesOptional accepts a study that has no evs.csv.
	VehiclesOptional bool
}

// Read reads and connects the study at path, which is a folder with a
// study.toml, or such a file. The error lists all the faults that were found.
func Read(path string, opts Options) (*Study, error) {
	f, name, err := locate(path)
	if err != nil {
		return nil, err
	}
	return read(f, name, opts)
}

// locate gives a study's folder, and the name of its settings there.
func locate(path string) (*folder, string, error) {
	const remedy = "name a folder with a study.toml, or that file"
	info, err := sandbox.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return openFolder(nil, path), settingsFile, nil
	case err == nil && !strings.EqualFold(filepath.Ext(path), ".toml"):
		return nil, "", fault.At(path, 0, remedy, "this is not a study")
	case errors.Is(err, fs.ErrNotExist):
		return nil, "", fault.At(path, 0, remedy, "the study cannot be found: %w", fs.ErrNotExist)
	}
	return openFolder(nil, filepath.Dir(path)), filepath.Base(path), nil
}

// ReadFS is like [Read] for the study.toml at the root of fsys, which messages
// call shownDir. Its feeder, if any, must be built in or a folder of tables.
func ReadFS(fsys fs.FS, shownDir string, opts Options) (*Study, error) {
	return read(openFolder(fsys, shownDir), settingsFile, opts)
}

// document parses the settings called name, in any case.
func (f *folder) document(name string) (*document, error) {
	i := slices.IndexFunc(f.names, func(other string) bool { return strings.EqualFold(other, name) })
	if i >= 0 && !slices.Contains(f.names, name) {
		name = f.names[i]
	}
	data, err := f.load(name, maxSettingsBytes)
	if err != nil {
		return nil, err
	}
	d, err := parseDocument(data, f.shown(name))
	if err != nil {
		return nil, err
	}
	maps.Copy(d.values, sandbox.TakeSettings()) // a batch's parameters
	if version := d.count("version", 1e9); version > formatVersion {
		return nil, fault.At(d.file, d.line("version"), "use a newer gridplan",
			"the study is in format version %d, and this gridplan reads up to version %d", version, formatVersion)
	}
	return d, nil
}

func read(f *folder, name string, opts Options) (*Study, error) {
	d, err := f.document(name)
	if err != nil {
		return nil, err
	}
	c, err := readSettings(d)
	if c == nil {
		return nil, err
	}
	s := &Study{
		Horizon: c.horizon, Limits: c.limits, Bands: c.bands, CostQuadratic: c.costQuadratic, Inputs: []string{d.file},
	}
	var faults fault.List
	faults.Add(err)

	grid, devices := &reader{settings: c, folder: f}, &reader{settings: c, folder: f}
	generators := devices.openDevices(c.generators, "generators", generatorColumns, false, maxOtherDevices)
	named := namedProfiles(generators)
	var from deviceTables
	var wait sync.WaitGroup
	wait.Go(func() { from = devices.readDevices(s, opts, generators) })
	available := grid.readProfiles(s, named)
	grid.readNetwork(s, opts)
	wait.Wait()
	for row, name := range named {
		if name != "" {
			s.Generators[row].Available = *available[name]
		}
	}

	for _, r := range []*reader{grid, devices} {
		faults.Add(r.faults.Err())
		s.Notes, s.Inputs = append(s.Notes, r.notes...), append(s.Inputs, r.inputs...)
	}
	if s.Network != nil {
		faults.Add(s.attach(from))
	}
	if c.curtailPV && faults.Len() == 0 {
		pv := &reader{settings: c}
		pv.addCurtailment(s)
		faults.Add(pv.faults.Err())
		s.Notes = append(s.Notes, pv.notes...)
	}
	if s.Network != nil {
		limits := &reader{settings: c, folder: f}
		limits.readLimits(s)
		faults.Add(limits.faults.Err())
		s.Notes, s.Inputs = append(s.Notes, limits.notes...), append(s.Inputs, limits.inputs...)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

// readNetwork leaves s.Network nil after a fault.
func (r *reader) readNetwork(s *Study, opts Options) {
	if r.feeder == "" {
		for _, name := range r.folder.tables("meters") {
			r.faults.Addf(r.folder.shown(name), 0, "set feeder in "+r.doc.file+", or remove the file",
				"meter data needs a feeder")
		}
		return
	}
	read, err := r.folder.readFeeder(r.feeder, opts)
	if err != nil {
		r.faults.Add(err)
		return
	}
	s.Feeder, s.FeederPath = read.feeder, read.path
	r.notes, r.inputs = append(r.notes, read.notes...), append(r.inputs, read.inputs...)
	ownShapes := len(s.Feeder.Shapes)
	r.shapeLoads(s)
	r.readMeters(s)
	r.noteYearlyShapes(s, ownShapes)
	s.Network, err = compile(s.Feeder, s.FeederPath)
	if err != nil {
		r.faults.Add(err)
		return
	}
	r.notes = append(r.notes, s.Network.Notes...)
}
