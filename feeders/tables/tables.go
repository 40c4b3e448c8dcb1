// Package tables reads and writes a feeder as a folder of CSV tables, which an
// engineer can type or edit in a spreadsheet. docs/feeder-tables.md gives the
// format.
package tables

import (
	"io/fs"

	"gridplan/feeders"
)

// formatVersion rises when a table gains a column or a meaning. No column,
// word or default of an earlier version may change.
const formatVersion = 1

const (
	feederFile         = "feeder.csv"
	sourceFile         = "source.csv"
	busesFile          = "buses.csv"
	configurationsFile = "configurations.csv"
	linesFile          = "lines.csv"
	transformersFile   = "transformers.csv"
	windingsFile       = "windings.csv"
	regulatorsFile     = "regulators.csv"
	capacitorsFile     = "capacitors.csv"
	controlsFile       = "capacitor_controls.csv"
	shuntsFile         = "shunts.csv"
	loadsFile          = "loads.csv"
	injectionsFile     = "injections.csv"
	shapesFile         = "shapes.csv"
	pointsFile         = "shape_points.csv"
)

// Names lists the files of a feeder's folder. Only the first two are needed.
func Names() []string {
	return []string{
		feederFile, sourceFile, busesFile, configurationsFile, linesFile, transformersFile,
		windingsFile, regulatorsFile,
		capacitorsFile, controlsFile, shuntsFile, loadsFile, injectionsFile, shapesFile, pointsFile,
	}
}

// Is reports whether fsys is meant as a feeder's folder, even a faulty one.
func Is(fsys fs.FS) bool {
	found := newFolder(fsys, "").files
	return found[feederFile] != "" || found[sourceFile] != "" || found[linesFile] != ""
}

// Read reads the folder fsys, and calls it shownDir in messages. The notes tell
// what was assumed about how the files were saved, such as their encoding. The
// error lists every fault found, one to a line.
func Read(fsys fs.FS, shownDir string) (f *feeders.Feeder, notes []string, err error) {
	d := newFolder(fsys, shownDir)
	f = &feeders.Feeder{}
	if !d.readSettings(f) {
		return nil, nil, d.faults.Err()
	}
	d.reportMisnamedFiles()
	d.readSource(f)
	d.readBuses(f)
	d.readLines(f)
	d.readTransformers(f)
	d.readRegulators(f)
	d.readCapacitors(f)
	d.readShunts(f)
	d.readShapes(f)
	d.readLoads(f)
	d.readCapacitorControls(f)
	if err := d.faults.Err(); err != nil {
		return nil, nil, err
	}
	return f, d.notes, nil
}

// Files gives the content of each of [Names]. Read gives f back bit for bit,
// except that a bus which only a device names is added to Buses. Empty tables
// are included, so that none is left over from another feeder.
func Files(f *feeders.Feeder) (map[string][]byte, error) {
	b := &book{files: map[string][]byte{}}
	b.writeSettings(f)
	write(b, sourceFile, sourceLayout, []feeders.Source{f.Source})
	write(b, busesFile, busLayout, listedBuses(f))
	write(b, configurationsFile, configurationLayout, nil)
	write(b, linesFile, lineLayout, lineRows(f))
	write(b, transformersFile, transformerLayout, transformerRows(b, f))
	write(b, windingsFile, windingLayout, windingRows(f))
	write(b, regulatorsFile, regulatorLayout, f.Regulators)
	write(b, capacitorsFile, stepLayout, stepRows(b, f))
	write(b, controlsFile, controlLayout, f.CapacitorControls)
	write(b, shuntsFile, shuntLayout, f.Shunts)
	write(b, loadsFile, loadLayout, f.Loads)
	write(b, injectionsFile, injectionLayout, f.Injections)
	write(b, shapesFile, shapeLayout, f.Shapes)
	write(b, pointsFile, pointLayout, pointRows(b, f))
	if err := b.faults.Err(); err != nil {
		return nil, err
	}
	return b.files, nil
}
