package feederview

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"gridplan/acflow"
	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
	"gridplan/validation"
)

// A Series writes the rows of a time series as its parts are solved. Finish must
// come before its Files, Print and Verdict.
type Series struct {
	series         validation.Series
	steps, changes *output.CSV
	controls       *show.ControlRows
	notes          []string

	iterations       int
	unsolved, hunted troubledSteps
	total            *validation.Report
	elapsed          time.Duration
}

// troubledSteps counts steps, and keeps the first one's index.
type troubledSteps struct{ count, first int }

func (t *troubledSteps) add(step int) {
	t.count++
	if t.count == 1 {
		t.first = step
	}
}

// NewSeries starts series.csv and controls.csv in the folder.
func NewSeries(folder *output.Folder, series validation.Series, notes []string) (*Series, error) {
	steps, err := folder.Create("series.csv")
	if err != nil {
		return nil, err
	}
	controls, err := folder.Create("controls.csv")
	if err != nil {
		return nil, err
	}
	return &Series{
		series: series, notes: notes,
		steps: output.NewCSV(steps, "step", "source_kw", "source_kvar", "v_min_pu", "v_max_pu",
			"max_loading_percent", "status"),
		changes:  output.NewCSV(controls, strings.Split(controlsHeader, ",")...),
		controls: show.NewControlRows(series.Network.Feeder),
	}, nil
}

// Add writes the part that starts at index first. Steps are numbered from 1.
func (s *Series) Add(first int, part *validation.Report) error {
	s.iterations = max(s.iterations, part.Flow.Iterations)
	for t, status := range part.Flow.SlotStatus {
		step := output.NewCell(strconv.Itoa(first + t + 1))
		show.SlotCells(s.steps.Cell(step), part, t).Text(status.String()).End()
		switch status {
		case acflow.NoSolution:
			s.unsolved.add(first + t)
			continue
		case acflow.ControlsHunt:
			s.hunted.add(first + t)
		}
		s.controls.Write(s.changes, step, part.Flow.Controls[t])
	}
	return cmp.Or(s.steps.Flush(), s.changes.Flush())
}

// Finish takes the whole series' figures, and the time that it took.
func (s *Series) Finish(total *validation.Report, elapsed time.Duration) {
	s.total = total
	s.elapsed = elapsed
}

// Files are those that remain to be written.
func (s *Series) Files() []output.File {
	status := acflow.Solved
	if s.unsolved.count > 0 {
		status = acflow.NoSolution
	} else if s.hunted.count > 0 {
		status = acflow.ControlsHunt
	}
	var sum output.Summary
	sum.Text("status", status.String())
	sum.Int("steps", s.series.Steps)
	sum.Int("unsolved_steps", s.unsolved.count)
	show.AddExtremes(&sum, s.total)
	show.AddTotals(&sum, s.total)
	sum.Int("unrated_lines", s.total.UnratedLines)
	sum.Effort(s.iterations, s.elapsed.Seconds())
	return []output.File{sum.File(), output.Notes(s.notes), {Name: "voltages.csv"}, {Name: "flows.csv"}}
}

// Print shows the extremes and totals of the steps that were solved.
func (s *Series) Print(w io.Writer) {
	if s.total.SolvedSlots == 0 {
		return
	}
	fmt.Fprintf(w, "%s: %d of %s of %s solved\n", s.series.Network.Feeder.Name, s.total.SolvedSlots,
		show.Count(s.series.Steps, "step"), output.Duration(s.series.Step))
	printLine(w, "Peak", "%.1f kW", s.total.PeakKW)
	printLine(w, "Losses", "%.2f kWh", s.total.LossesKWh)
	printExtremes(w, s.total, func(p validation.Place) string {
		return fmt.Sprintf("%s, step %d", show.Place(p), p.Slot+1)
	})
	printLine(w, "Operations", "%s", show.ControlOperations(s.total))
}

// Notes are those of the feeder's reader.
func (s *Series) Notes() []string { return s.notes }

// Solved reports whether every step has a solution in which the controls settle.
func (s *Series) Solved() bool { return s.Verdict() == "" }

// Verdict names the first step that is not solved, or is empty.
func (s *Series) Verdict() string {
	when := func(t troubledSteps) string {
		return fmt.Sprintf("in %s, first in step %d", show.Count(t.count, "step"), t.first+1)
	}
	switch {
	case s.unsolved.count > 0:
		return "the power flow has no solution " + when(s.unsolved) + ": the feeder cannot carry the load"
	case s.hunted.count > 0:
		return "the " + show.ControlMovers() + " do not settle " + when(s.hunted)
	}
	return ""
}
