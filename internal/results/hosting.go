package results

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"gridplan/hosting"
	"gridplan/internal/output"
	"gridplan/internal/report"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// A Hosting is a capacity that was found: a BusHosting or a FleetHosting.
type Hosting interface {
	Files() []File
	// Notes start with the study's.
	Notes() []string
	Print(io.Writer)
	// Converged is false if a figure rests on a solve that has no proof.
	Converged() bool
}

// HostingNames are the files that only some runs of hosting write.
func HostingNames() []string {
	return strings.Fields(`hosting.csv hosting.geojson envelope.csv
		policies.csv fleet.csv bottlenecks.csv samples.csv percentiles.csv risk.csv risk.svg
		schedule.csv vehicles.csv prices.csv series.csv violations.csv binding.csv controls.csv buses.csv loading.csv
		soc.csv storage_outcomes.csv site_load.csv
		load.svg voltage.svg loading.svg convergence.svg`)
}

func hostingStatus(h Hosting) string {
	if h.Converged() {
		return planning.Solved.String()
	}
	return planning.NotConverged.String()
}

// withNotes adds those of more that notes lack.
func withNotes(notes []string, more ...string) []string {
	notes = slices.Clone(notes)
	for _, note := range more {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

// slotLabel is empty for a snapshot, which has no clock.
func slotLabel(h study.Horizon, slot int) string {
	if h.Step == 0 {
		return ""
	}
	return h.Label(slot)
}

func hostingScope(s *study.Study) string {
	h, buses := s.Horizon, count(len(s.Network.Buses), "bus")
	if h.Step == 0 {
		return buses + ", one snapshot"
	}
	return fmt.Sprintf("%s, %s of %s from %s", buses, count(h.Slots, "slot"), output.Duration(h.Step), h.Label(0))
}

// limitInWords is like "line loading at line.l1 phase a, 2026-07-15 18:00".
func limitInWords(kind, element, phase, time string) string {
	text := limitNames[kind]
	if kind == hosting.NotConverged {
		return text
	}
	if element != "feeder" && element != "substation" && element != "" {
		text += " at " + placeName(validation.Place{Element: element, Phase: phase})
	}
	if time != "" {
		text += ", " + time
	}
	return text
}

func whole(n int) string { return report.Number(float64(n), 0) }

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
