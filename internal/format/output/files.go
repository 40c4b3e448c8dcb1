package output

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
	"gridplan/internal/kernel/team"
)

// The decimals to which each kind of figure is written.
const (
	KWDecimals      = 4
	PUDecimals      = 7
	PercentDecimals = 4
	PriceDecimals   = 4
	CostDecimals    = 6
	SecondsDecimals = 6
	GapDecimals     = 14
)

// A File is one result, not yet written. Write is nil where this run has no
// such result, so that one left by an earlier run is removed.
type File struct {
	Name  string
	Write func(io.Writer) error
	// Summary is set on the file that holds one.
	Summary Summary
}

// Write puts files into dir, all or none, and never over one of the inputs.
func Write(ctx context.Context, dir string, inputs []string, threads int, files ...File) error {
	folder, err := Begin(dir, inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	return Save(ctx, folder, threads, files...)
}

// SummaryOf is the summary among files, or nil.
func SummaryOf(files []File) Summary {
	for _, file := range files {
		if file.Summary != nil {
			return file.Summary
		}
	}
	return nil
}

// Save writes the files on up to so many threads (0 for all cores), and commits
// the folder unless ctx has ended.
func Save(ctx context.Context, folder *Folder, threads int, files ...File) error {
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

func (f File) save(folder *Folder) error {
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

// Only keeps the file's name, but not its content, unless it is wanted.
func (f File) Only(wanted bool) File {
	if !wanted {
		f.Write = nil
	}
	return f
}

// FilesOf lists files whose contents are at hand. Those of the possible names
// that are not among them are removed, lest they be read as part of the whole.
func FilesOf(contents map[string][]byte, possible []string) []File {
	var files []File
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		files = append(files, FileOf(name, contents[name]))
	}
	for _, name := range possible {
		if _, written := contents[name]; !written {
			files = append(files, File{Name: name})
		}
	}
	return files
}

// FileOf is a file whose content is at hand.
func FileOf(name string, content []byte) File {
	return File{Name: name, Write: func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}

// NotesFile is the name of the file that [Notes] gives.
const NotesFile = "run_notes.txt"

// Notes is run_notes.txt, with a note to a line.
func Notes(notes []string) File {
	return FileOf(NotesFile, []byte(strings.Join(notes, "\n")+"\n")).Only(len(notes) > 0)
}

// Table is a CSV file. The header's names are separated by commas.
func Table(name, header string, rows func(*CSV)) File {
	return File{Name: name, Write: func(w io.Writer) error {
		table := NewCSV(w, strings.Split(header, ",")...)
		rows(table)
		return table.Flush()
	}}
}
