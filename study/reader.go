package study

import (
	"fmt"
	"io/fs"
	"slices"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A reader reads one part of a study. Parts are read at the same time, so each
// has a reader of its own.
type reader struct {
	*settings
	folder        *folder
	notes, inputs []string
	faults        fault.List
}

// find gives the name of a source's file, whose usual name is stem.csv. It
// gives "" if there is none, with a fault if one is needed.
func (r *reader) find(source tableSource, section, stem string, needed bool) string {
	if source.file != "" {
		return source.file
	}
	found := r.folder.tables(stem)
	setFile := fmt.Sprintf("set file under [%s] in %s", section, r.doc.file)
	switch near := r.folder.lookalike(stem); {
	case len(found) == 1:
		return found[0]
	case len(found) > 1:
		r.faults.Addf(r.folder.shown(found[0]), 0, "remove one, or "+setFile, "%s could be meant as well", found[1])
	case (needed || source.sheet != "") && near != "":
		r.faults.Addf(r.folder.shown(stem+".csv"), 0, "rename "+near+", or "+setFile, "%w", fs.ErrNotExist)
	case needed || source.sheet != "":
		r.faults.Addf(r.folder.shown(stem+".csv"), 0, "add it, or "+setFile, "%w", fs.ErrNotExist)
	case near != "":
		r.notef("%s was not read; call it %s.csv if it should be", r.folder.shown(near), stem)
	}
	return ""
}

// open returns nil if name is empty, and after a fault. The caller ends with
// [reader.close].
func (r *reader) open(name string, opts table.Options) *table.Table {
	if name == "" {
		return nil
	}
	shown := r.folder.shown(name)
	data, err := r.folder.load(name, table.MaxBytes)
	if err != nil {
		r.faults.Add(err)
		return nil
	}
	if !slices.Contains(r.inputs, shown) {
		r.inputs = append(r.inputs, shown)
	}
	t, err := table.Parse(data, shown, opts)
	r.faults.Add(err)
	return t
}

func (r *reader) close(t *table.Table) {
	r.faults.Add(t.Err())
	for _, note := range t.Notes {
		r.notef("%s", note)
	}
}

func (r *reader) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// A tally counts the rows that one note is about.
type tally struct{ rows, firstLine int }

func (n *tally) add(t *table.Table, row int) {
	n.rows++
	if n.rows == 1 {
		n.firstLine = t.Line(row)
	}
}

func (r *reader) noteTally(t *table.Table, n tally, text string) {
	if n.rows == 1 {
		r.notef("%s:%d: %s", t.File, n.firstLine, text)
	} else if n.rows > 1 {
		r.notef("%s:%d and %d more: %s", t.File, n.firstLine, n.rows-1, text)
	}
}
