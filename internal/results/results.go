// Package results turns what the solvers return into tables, charts and the
// lines shown on a terminal.
package results

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gridplan/internal/output"
	"gridplan/internal/team"
)

// The decimals to which each kind of figure is written.
const (
	kwDecimals      = 4
	puDecimals      = 7
	percentDecimals = 4
	priceDecimals   = 4
	costDecimals    = 6
	secondsDecimals = 6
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
	if err := f.Write(w); err != nil {
		return fmt.Errorf("writing %s: %w", f.Name, err)
	}
	return nil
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
		files = append(files, fixed(name, contents[name]))
	}
	for _, name := range possible {
		if _, written := contents[name]; !written {
			files = append(files, File{Name: name})
		}
	}
	return files
}

func fixed(name string, content []byte) File {
	return File{Name: name, Write: func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}

// Notes is run_notes.txt, with a note to a line.
func Notes(notes []string) File {
	return fixed("run_notes.txt", []byte(strings.Join(notes, "\n")+"\n")).only(len(notes) > 0)
}

// Table is a CSV file. The header's names are separated by commas.
func Table(name, header string, rows func(*output.CSV)) File {
	return File{Name: name, Write: func(w io.Writer) error {
		table := output.NewCSV(w, strings.Split(header, ",")...)
		rows(table)
		return table.Flush()
	}}
}

// A Summary is the rows of a summary.csv.
type Summary []figure

type figure struct {
	key, text string
	number    float64
	decimals  int
	numeric   bool
}

// Text adds a row of text.
func (s *Summary) Text(key, text string) { *s = append(*s, figure{key: key, text: text}) }

// Int adds a count.
func (s *Summary) Int(key string, count int) { s.Float(key, float64(count), 0) }

// Float adds a number.
func (s *Summary) Float(key string, x float64, decimals int) {
	s.optional(key, true, x, decimals)
}

// optional adds x, or an empty value where it is not known.
func (s *Summary) optional(key string, known bool, x float64, decimals int) {
	*s = append(*s, figure{key: key, number: x, decimals: decimals, numeric: known})
}

// File is summary.csv.
func (s Summary) File() File {
	file := Table("summary.csv", "key,value", func(table *output.CSV) {
		for _, f := range s {
			f.write(table.Text(f.key)).End()
		}
	})
	file.Summary = s
	return file
}

// MarshalJSON gives one object, with the rows' order and rounding. An empty value is null.
func (s Summary) MarshalJSON() ([]byte, error) {
	object := []byte{'{'}
	for i, f := range s {
		var value any
		if f.numeric {
			value = rounded(f.number, f.decimals)
		} else if f.text != "" {
			value = f.text
		}
		pair, err := json.Marshal(map[string]any{f.key: value})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.key, err)
		}
		if i > 0 {
			object = append(object, ',')
		}
		object = append(object, pair[1:len(pair)-1]...)
	}
	return append(object, '}'), nil
}

// rounded is x as a table gives it.
func rounded(x float64, decimals int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64) // it reads whatever FormatFloat writes
	if x == 0 {
		return 0 // with no sign
	}
	return x
}

func (f figure) write(table *output.CSV) *output.CSV {
	if f.numeric {
		return table.Float(f.number, f.decimals)
	}
	return table.Text(f.text)
}

// optional adds x, or an empty cell where it is not known.
func optional(table *output.CSV, known bool, x float64, decimals int) *output.CSV {
	if known {
		return table.Float(x, decimals)
	}
	return table.Text("")
}

// count gives "1 bus" or "2 buses".
func count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
