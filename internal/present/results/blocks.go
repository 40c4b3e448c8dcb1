package results

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
)

// tableOf heads rows with columns, of which those that start with # are numeric.
func tableOf(file string, rows [][]string, columns ...string) report.Table {
	table := report.Table{Rows: len(rows), File: file, Row: func(i int) []string { return rows[i] }}
	for _, column := range columns {
		name, numeric := strings.CutPrefix(column, "#")
		table.Columns = append(table.Columns, report.Column{Name: name, Numeric: numeric})
	}
	return table
}

// printTable shows at most so many of a table's rows, and then a blank line.
func printTable(w io.Writer, table report.Table, most int) {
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

func addSection(p *report.Page, title string, blocks ...report.Block) {
	p.Sections = append(p.Sections, report.Section{Title: title, Blocks: blocks})
}

func drawn(c chart.Chart) report.Chart {
	return report.Chart{Drawing: chart.Draw(func() chart.Chart { return c })}
}

// addNotes adds the run's notes, if there are any.
func addNotes(p *report.Page, notes []string) {
	if len(notes) > 0 {
		addSection(p, "Notes on this run", report.List{Items: notes, File: notesFile})
	}
}

// pageFile is report.html.
func pageFile(build func() report.Page) File {
	return File{Name: "report.html", Write: func(w io.Writer) error { return build().Write(w) }}
}

func chartFile(name string, build func() chart.Chart) File {
	return File{Name: name, Write: func(w io.Writer) error { return build().WriteSVG(w) }}
}
