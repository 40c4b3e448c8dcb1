package show

import (
	"image/color"
	"math"
	"slices"
	"time"

	"gridplan/internal/format/output"
	"gridplan/internal/present/chart"
	"gridplan/study"
)

// A Timeline draws charts over a horizon.
type Timeline struct{ study.Horizon }

// Past maxDaysBySlot, a line through every slot would fill the chart.
const maxDaysBySlot = 21

// slotsPerStep is 1, or a day's slots where a chart shows each day's extreme.
func (l Timeline) slotsPerStep() int {
	if float64(l.Slots)*l.Hours() <= 24*maxDaysBySlot {
		return 1
	}
	return max(1, int(24*time.Hour/l.Step))
}

// Chart returns an empty chart over the horizon.
func (l Timeline) Chart(title, yLabel string) chart.Chart {
	if l.slotsPerStep() > 1 {
		title += ", at each day's extreme"
	}
	return chart.Chart{Title: title, YLabel: yLabel, XTicks: chart.Clock(l.Start)}
}

// Steps draws a value for each slot, of which extreme keeps one where slots share
// a step. NaN leaves a gap only if the step has nothing else.
func (l Timeline) Steps(name string, hue color.Color, bySlot []float64, extreme func(a, b float64) float64) chart.Line {
	line := chart.Line{Name: name, Color: hue, X: []float64{0}, Steps: true}
	slots := 0
	for step := range slices.Chunk(bySlot, l.slotsPerStep()) {
		kept := math.NaN()
		for _, y := range step {
			if math.IsNaN(kept) {
				kept = y
			} else if !math.IsNaN(y) {
				kept = extreme(kept, y)
			}
		}
		slots += len(step)
		line.X, line.Y = append(line.X, float64(slots)*l.Hours()), append(line.Y, kept)
	}
	return line
}

// WithGaps copies a row, with NaN in the slots that are not solved.
func WithGaps(row []float64, solved []bool) []float64 {
	shown := make([]float64, len(row))
	for t, x := range row {
		shown[t] = x
		if !solved[t] {
			shown[t] = math.NaN()
		}
	}
	return shown
}

// SlotTimes are the cells of a table's time column.
func SlotTimes(h study.Horizon) []output.Cell {
	times := make([]output.Cell, h.Slots)
	for t := range times {
		times[t] = output.NewCell(SlotLabel(h, t))
	}
	return times
}

// SlotLabel is empty for a snapshot, which has no clock.
func SlotLabel(h study.Horizon, slot int) string {
	if h.Step == 0 {
		return ""
	}
	return h.Label(slot)
}
