package study

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/dss"
	"gridplan/feeders/network"
	"gridplan/feeders/tables"
	"gridplan/ieee123"
	"gridplan/ieee13"
	"gridplan/internal/fault"
)

var builtIn = map[string]func() *feeders.Feeder{"ieee13": ieee13.Feeder, "ieee123": ieee123.Feeder}

const feederRemedy = "name a .dss file, a folder of feeder tables, ieee13 or ieee123"

// Opened is a feeder that is ready to solve.
type Opened struct {
	Network *network.Network
	Notes   []string // the reader's and the Network's
	Inputs  []string // the paths of all files read
}

// OpenFeeder reads and compiles an OpenDSS file, a folder of feeder tables,
// "ieee13" or "ieee123". A folder without tables stands for its master.dss.
func OpenFeeder(name string, opts Options) (*Opened, error) {
	read, err := (&folder{}).readFeeder(name, opts)
	if err != nil {
		return nil, err
	}
	n, err := compile(read.feeder, read.path)
	if err != nil {
		return nil, err
	}
	return &Opened{Network: n, Notes: slices.Concat(read.notes, n.Notes), Inputs: read.inputs}, nil
}

// FeederOf is the path of the feeder files that the study at path names: an
// OpenDSS file, or a folder with feeder tables or a master.dss. It is empty if
// there are none, or if the study cannot be read.
func FeederOf(path string) string {
	f, name, err := locate(path)
	if err != nil {
		return ""
	}
	d, err := f.document(name)
	if err != nil {
		return ""
	}
	feeder := d.text("feeder", "")
	if feeder == "" || builtIn[strings.ToLower(feeder)] != nil {
		return ""
	}
	info, err := f.stat(feeder)
	if err != nil {
		return ""
	}
	found := strings.EqualFold(filepath.Ext(feeder), ".dss")
	if info.IsDir() {
		entries, _ := fs.ReadDir(f.sub(feeder), ".")
		found = tables.Is(f.sub(feeder)) || slices.ContainsFunc(entries, isMaster)
	}
	if !found {
		return ""
	}
	return f.shown(feeder)
}

func isMaster(entry fs.DirEntry) bool {
	return strings.EqualFold(entry.Name(), "master.dss") && !entry.IsDir()
}

// A feederRead is a feeder that is not compiled yet.
type feederRead struct {
	feeder        *feeders.Feeder
	path          string
	notes, inputs []string
}

func (f *folder) readFeeder(name string, opts Options) (*feederRead, error) {
	shown := f.shown(name)
	info, err := f.stat(name)
	if build := builtIn[strings.ToLower(name)]; build != nil {
		read := &feederRead{feeder: build(), path: strings.ToLower(name)}
		if err == nil {
			read.notes = []string{"the built-in feeder " + read.path + " was used; write ./" + name +
				" for the one in " + shown}
		}
		return read, nil
	}
	switch {
	case name == "":
		return nil, fault.At("", 0, feederRemedy, "the feeder has no name")
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.At(shown, 0, "check its permissions", "the feeder cannot be read: %w", fs.ErrPermission)
	case err != nil:
		remedy := feederRemedy
		if near := fault.Nearest(name, slices.Concat([]string{"ieee13", "ieee123"}, f.names)); near != "" &&
			near != name {
			remedy = "did you mean " + near + "?"
		}
		return nil, fault.At(shown, 0, remedy, "the feeder cannot be found: %w", fs.ErrNotExist)
	case info.IsDir():
		return f.readFeederFolder(name, opts)
	case slices.Contains(tableExtensions, strings.ToLower(filepath.Ext(name))),
		strings.EqualFold(filepath.Ext(name), ".toml"):
		return nil, fault.At(shown, 0, feederRemedy, "this file is not a feeder")
	case f.fsys != nil:
		return nil, fault.At(shown, 0, "convert it to feeder tables",
			"an OpenDSS file can be read only from a folder on disk")
	}
	result, err := dss.Read(shown, dss.Options{SkipUnsupported: opts.SkipUnsupported, Settler: snapshot{}})
	if err != nil {
		return nil, err
	}
	return &feederRead{feeder: result.Feeder, path: shown, notes: result.Notes, inputs: result.Files}, nil
}

func (f *folder) readFeederFolder(name string, opts Options) (*feederRead, error) {
	sub, read := f.sub(name), &feederRead{path: f.shown(name)}
	entries, _ := fs.ReadDir(sub, ".")
	if !tables.Is(sub) {
		for _, entry := range entries {
			if isMaster(entry) {
				return f.readFeeder(name+"/"+entry.Name(), opts)
			}
		}
		return nil, fault.At(read.path, 0, feederRemedy, "the folder holds neither feeder tables nor a master.dss")
	}
	for _, entry := range entries {
		if slices.ContainsFunc(tables.Names(), func(table string) bool { return stem(table) == stem(entry.Name()) }) {
			read.inputs = append(read.inputs, filepath.Join(read.path, entry.Name()))
		}
	}
	var err error
	read.feeder, read.notes, err = tables.Read(sub, read.path)
	return read, err
}

func stem(name string) string {
	return strings.ToLower(strings.TrimSuffix(name, filepath.Ext(name)))
}
