package show

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gridplan/internal/format/output"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
)

// Table heads rows with columns, of which those that start with # are numeric.
func Table(file string, rows [][]string, columns ...string) report.Table {
	table := report.Table{Rows: len(rows), File: file, Row: func(i int) []string { return rows[i] }}
	for _, column := range columns {
		name, numeric := strings.CutPrefix(column, "#")
		table.Columns = append(table.Columns, report.Column{Name: name, Numeric: numeric})
	}
	return table
}

// PrintTable shows at most so many of a table's rows, and then a blank line.
func PrintTable(w io.Writer, table report.Table, most int) {
	aligned := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	var names []string
	for _, column := range table.Columns {
		names = append(names, column.Name)
	}
	fmt.Fprintf(aligned, "   %s\n", strings.Join(names, "\t"))
	for i := range min(table.Rows, most) {
		fmt.Fprintf(aligned, "   %s\n", strings.Join(table.Row(i), "\t"))
	}
	aligned.Flush()
	if table.Rows > most {
		fmt.Fprintf(w, "   and %d more in %s\n", table.Rows-most, table.File)
	}
	fmt.Fprintln(w)
}

// Drawn is a chart as a block of a page.
func Drawn(c chart.Chart) report.Chart {
	return report.Chart{Drawing: chart.Draw(func() chart.Chart { return c })}
}

// AddNotes adds the run's notes, if there are any.
func AddNotes(p *report.Page, notes []string) {
	if len(notes) > 0 {
		p.Add("Notes on this run", report.List{Items: notes, File: output.NotesFile})
	}
}

// PageFile is report.html.
func PageFile(build func() report.Page) output.File {
	return output.File{Name: "report.html", Write: func(w io.Writer) error { return build().Write(w) }}
}

// ChartFile is a chart as an SVG file.
func ChartFile(name string, build func() chart.Chart) output.File {
	return output.File{Name: name, Write: func(w io.Writer) error { return build().WriteSVG(w) }}
}
