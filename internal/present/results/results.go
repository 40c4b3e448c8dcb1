// Package results turns what the solvers return into tables, charts and the
// lines shown on a terminal.
package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/output"
	"gridplan/internal/kernel/team"
	"gridplan/study"
)

// The decimals to which each kind of figure is written.
const (
	kwDecimals      = 4
	puDecimals      = 7
	percentDecimals = 4
	priceDecimals   = 4
	costDecimals    = 6
	secondsDecimals = 6
	gapDecimals     = 14
)

// A File is one result, not yet written. Write is nil where this run has no
// such result, so that one left by an earlier run is removed.
type File struct {
	Name  string
	Write func(io.Writer) error
	// Summary is set on the file that holds one.
	Summary Summary
}

// Save writes the files on up to so many threads (0 for all cores), and commits
// the folder unless ctx has ended.
func Save(ctx context.Context, folder *output.Folder, threads int, files ...File) error {
	workers := team.New(threads)
	defer workers.Close()
	errs := make([]error, len(files))
	workers.Each(len(files), func(_, i int) {
		if ctx.Err() == nil {
			errs[i] = files[i].save(folder)
		}
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(errs...)); err != nil {
		return err
	}
	return folder.Commit()
}

func (f File) save(folder *output.Folder) error {
	if f.Write == nil {
		folder.Replaces(f.Name)
		return nil
	}
	w, err := folder.Create(f.Name)
	if err != nil {
		return err
	}
	err = f.Write(w)
	if err != nil && !errors.As(err, new(*fault.Error)) { // a fault names its file
		return fmt.Errorf("writing %s: %w", f.Name, err)
	}
	return err
}

// only keeps the file's name, but not its content, unless it is wanted.
func (f File) only(wanted bool) File {
	if !wanted {
		f.Write = nil
	}
	return f
}

// Folder lists files whose contents are at hand. Those of the possible names
// that are not among them are removed, lest they be read as part of the whole.
func Folder(contents map[string][]byte, possible []string) []File {
	var files []File
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		files = append(files, fileOf(name, contents[name]))
	}
	for _, name := range possible {
		if _, written := contents[name]; !written {
			files = append(files, File{Name: name})
		}
	}
	return files
}

func fileOf(name string, content []byte) File {
	return File{Name: name, Write: func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}

const notesFile = "run_notes.txt"

// Notes is run_notes.txt, with a note to a line.
func Notes(notes []string) File {
	return fileOf(notesFile, []byte(strings.Join(notes, "\n")+"\n")).only(len(notes) > 0)
}

// Table is a CSV file. The header's names are separated by commas.
func Table(name, header string, rows func(*output.CSV)) File {
	return File{Name: name, Write: func(w io.Writer) error {
		table := output.NewCSV(w, strings.Split(header, ",")...)
		rows(table)
		return table.Flush()
	}}
}

// optional adds x, or an empty cell where it is not known.
func optional(table *output.CSV, known bool, x float64, decimals int) *output.CSV {
	if known {
		return table.Float(x, decimals)
	}
	return table.Text("")
}

// slotTimes are the cells of a table's time column.
func slotTimes(h study.Horizon) []output.Cell {
	times := make([]output.Cell, h.Slots)
	for t := range times {
		times[t] = output.NewCell(slotLabel(h, t))
	}
	return times
}

// slotLabel is empty for a snapshot, which has no clock.
func slotLabel(h study.Horizon, slot int) string {
	if h.Step == 0 {
		return ""
	}
	return h.Label(slot)
}
