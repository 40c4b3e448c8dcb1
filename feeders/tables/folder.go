package tables

import (
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A folder is the state of one Read.
type folder struct {
	fsys   fs.FS
	shown  string
	files  map[string]string // each of Names that is present, to its spelling
	others []string          // tables with other names
	faults fault.List
	notes  []string

	// broken marks files that could not be read, whose names are then not missed.
	broken  map[string]bool
	buses   map[string]int
	defined map[string]map[string]int // by class and name, the line
}

func newFolder(fsys fs.FS, shown string) *folder {
	d := &folder{
		fsys: fsys, shown: shown, files: map[string]string{},
		broken: map[string]bool{}, buses: map[string]int{}, defined: map[string]map[string]int{},
	}
	listing, err := fs.ReadDir(fsys, ".")
	if err != nil {
		d.faults.Addf(shown, 0, "check its name and permissions", "the folder cannot be read: %w", err)
	}
	known := map[string]string{}
	for _, name := range Names() {
		known[table.Key(strings.TrimSuffix(name, ".csv"))] = name
	}
	for _, file := range listing {
		spelled := file.Name()
		ext := path.Ext(spelled)
		// Editors leave lock files such as ~$lines.xlsx and ._lines.csv.
		if file.IsDir() || strings.ContainsAny(spelled[:1], ".~") ||
			!slices.Contains([]string{".csv", ".tsv", ".xlsx"}, strings.ToLower(ext)) {
			continue
		}
		switch name := known[table.Key(strings.TrimSuffix(spelled, ext))]; {
		case name == "":
			d.others = append(d.others, spelled)
		case d.files[name] != "":
			d.faults.Addf(d.show(spelled), 0, "remove one of them", "%s is the same table", d.files[name])
		default:
			d.files[name] = spelled
		}
	}
	return d
}

func (d *folder) show(name string) string { return filepath.Join(d.shown, name) }

// reportMisnamedFiles keeps a table called load.csv from being left out unseen.
func (d *folder) reportMisnamedFiles() {
	for _, spelled := range d.others {
		stem := strings.TrimSuffix(spelled, path.Ext(spelled))
		for _, name := range Names() {
			wanted := strings.TrimSuffix(name, ".csv")
			if d.files[name] == "" &&
				(fault.Nearest(stem, []string{wanted}) != "" || strings.HasPrefix(strings.ToLower(stem), wanted)) {
				d.faults.Addf(d.show(spelled), 0, "rename it "+name+", or move it out of the folder",
					"no table has this name")
				break
			}
		}
	}
}

// open parses a table, and returns nil if it is absent or faulty as a whole.
func (d *folder) open(name string, columns []table.Column) *table.Table {
	spelled := d.files[name]
	if spelled == "" {
		return nil
	}
	t, err := table.ReadFS(d.fsys, spelled, d.show(spelled), table.Options{Columns: columns, OtherColumns: true})
	d.faults.Add(err)
	d.broken[name] = err != nil
	return t
}

func (d *folder) close(t *table.Table) {
	d.faults.Add(t.Err())
	d.notes = append(d.notes, t.Notes...)
}

// read calls use for each row of a table. The item is only valid meanwhile.
func read[T any](d *folder, name string, lay layout[T], use func(r *record, item *T)) {
	if d.files[name] == "" {
		return
	}
	s := declare(name, lay)
	t := d.open(name, s.columns)
	if t == nil {
		return
	}
	r := &record{table: t}
	if !d.bind(r, s) {
		d.broken[name] = true
		return
	}
	var item, empty T
	for r.row = range t.Len() {
		r.next, item = 0, empty
		lay(r, &item)
		use(r, &item)
	}
	d.close(t)
}

// bind finds the columns of s. Any other column is a fault, unless it is for
// remarks: its figures would be dropped unseen.
func (d *folder) bind(r *record, s *sheet) bool {
	t, before := r.table, d.faults.Len()
	var names []string
	for _, c := range s.columns {
		r.cols = append(r.cols, t.Col(c.Name))
		if t.Col(c.Name) < 0 {
			names = append(names, c.Name)
		}
	}
	for _, q := range s.quantities {
		names = append(names, entry{q, 0, 1}.String())
	}
	for col, header := range t.Header {
		if slices.Contains(r.cols, col) || isRemark(header) {
			continue
		}
		e, ok := parseEntry(header, s.quantities)
		near := ""
		if !ok {
			near = fault.Nearest(header, names)
		}
		switch {
		case ok && slices.ContainsFunc(r.entries, func(c entryColumn) bool { return c.entry == e }):
			d.faults.Addf(t.File, t.HeaderLine, "remove one", "two columns are %v", e)
		case ok:
			r.entries = append(r.entries, entryColumn{e, col})
		case near != "":
			d.faults.Addf(t.File, t.HeaderLine, fmt.Sprintf("did you mean %q?", near), "unknown column %q",
				table.Clip(header))
		default:
			d.faults.Addf(t.File, t.HeaderLine,
				"start its name with # if it holds remarks; the other columns are "+strings.Join(names, ", "),
				"unknown column %q", table.Clip(header))
		}
	}
	return d.faults.Len() == before
}

func isRemark(header string) bool {
	remarks := []string{"note", "notes", "comment", "comments", "remark", "remarks", "description"}
	return header == "" || header[0] == '#' || slices.Contains(remarks, table.Key(header))
}

// define records an element's name, and reports one that its class already has.
func (d *folder) define(r *record, class, name string) {
	names := d.defined[class]
	if names == nil {
		names = make(map[string]int, r.table.Len())
		d.defined[class] = names
	}
	if line, taken := names[name]; taken && name != "" {
		r.faultf("give each its own name", "%s %q is also on line %d", class, table.Clip(name), line)
		return
	}
	names[name] = r.table.Line(r.row)
}

// refer reports a name that file does not define.
func (d *folder) refer(r *record, class, name, file string) {
	if _, ok := d.defined[class][name]; !ok && name != "" && !d.broken[file] {
		r.faultf(d.suggest(r, name, d.defined[class], "add it there"), "%s has no %s %q", file, class, table.Clip(name))
	}
}

// referToBus reports a device whose bus nothing else names.
func (d *folder) referToBus(r *record, name string) {
	if _, ok := d.buses[name]; ok || name == "" || d.files[sourceFile] == "" ||
		d.broken[sourceFile] || d.broken[busesFile] || d.broken[linesFile] || d.broken[windingsFile] {
		return
	}
	r.faultf(d.suggest(r, name, d.buses, "connect it, or list it in "+busesFile+" if it is meant to be dead"),
		"no line or transformer reaches bus %q", table.Clip(name))
}

// suggest offers the nearest name, but only for a file's first few faults,
// since each search takes in the whole feeder.
func (d *folder) suggest(r *record, name string, names map[string]int, otherwise string) string {
	const mostSearches = 10
	r.searches++
	if r.searches <= mostSearches {
		if near := fault.Nearest(name, slices.Sorted(maps.Keys(names))); near != "" {
			return fmt.Sprintf("did you mean %q? If not, %s", near, otherwise)
		}
	}
	return otherwise
}
