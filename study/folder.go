package study

import (
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/sandbox"
	"gridplan/internal/format/table"
)

// A folder is where a study's files lie.
type folder struct {
	fsys  fs.FS  // nil for the operating system's, where paths may lead out of dir
	dir   string // as the user spelled it
	names []string
}

func openFolder(fsys fs.FS, dir string) *folder {
	f := &folder{fsys: fsys, dir: dir}
	// In a folder that cannot be listed, the usual names are still tried.
	entries, _ := fs.ReadDir(f.sub("."), ".")
	for _, entry := range entries {
		f.names = append(f.names, entry.Name())
	}
	return f
}

// shown is the path of a file that the study names, with either kind of slash.
func (f *folder) shown(name string) string {
	name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if filepath.IsAbs(name) {
		return name
	}
	// Join would cancel ".." against a link, and so reach another place.
	if !filepath.IsLocal(name) && f.fsys == nil && f.dir != "" {
		joined, literal := filepath.Join(f.dir, name), f.dir+string(filepath.Separator)+name
		if resolved, err := sandbox.EvalSymlinks(literal); err == nil && !leadsTo(joined, resolved) {
			return resolved
		}
	}
	return filepath.Join(f.dir, name)
}

func leadsTo(path, target string) bool {
	resolved, err := sandbox.EvalSymlinks(path)
	return err == nil && resolved == target
}

// inFS is name as package fs wants it.
func inFS(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

func (f *folder) load(name string, maxBytes int64) ([]byte, error) {
	if f.fsys == nil {
		return table.Load(nil, f.shown(name), f.shown(name), maxBytes)
	}
	return table.Load(f.fsys, inFS(name), f.shown(name), maxBytes)
}

func (f *folder) stat(name string) (fs.FileInfo, error) {
	if f.fsys == nil {
		return sandbox.Stat(f.shown(name))
	}
	return fs.Stat(f.fsys, inFS(name))
}

// sub opens a folder that exists.
func (f *folder) sub(name string) fs.FS {
	if f.fsys == nil {
		return sandbox.DirFS(f.shown(name))
	}
	sub, _ := fs.Sub(f.fsys, inFS(name)) // fails only for a name that stat refuses
	return sub
}

// tableExtensions include those that package table refuses with advice, so
// that such a file is not passed over in silence.
var tableExtensions = []string{".csv", ".xlsx", ".tsv", ".xlsm", ".xls", ".ods", ".csv.csv", ".csv.txt", ".csv.gz"}

// tables lists the files that are called stem, in any case and format.
func (f *folder) tables(stem string) []string {
	var found []string
	for _, name := range f.names {
		extension, ok := strings.CutPrefix(strings.ToLower(name), stem)
		if ok && slices.Contains(tableExtensions, extension) {
			found = append(found, name)
		}
	}
	if _, err := f.stat(stem + ".csv"); f.names == nil && err == nil {
		found = append(found, stem+".csv")
	}
	return found
}

// lookalike is a file whose name may be a misspelling of stem's, or "".
func (f *folder) lookalike(stem string) string {
	for _, name := range f.names {
		other, extension, _ := strings.Cut(strings.ToLower(name), ".")
		if slices.Contains(tableExtensions, "."+extension) && fault.Nearest(other, []string{stem}) != "" {
			return name
		}
	}
	return ""
}
