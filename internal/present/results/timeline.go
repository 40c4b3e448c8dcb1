package results

import (
	"image/color"
	"math"
	"slices"
	"time"

	"gridplan/internal/present/chart"
	"gridplan/study"
)

// A timeline draws charts over a horizon.
type timeline struct{ study.Horizon }

// Past maxDaysBySlot, a line through every slot would fill the chart.
const maxDaysBySlot = 21

// slotsPerStep is 1, or a day's slots where a chart shows each day's extreme.
func (l timeline) slotsPerStep() int {
	if float64(l.Slots)*l.Hours() <= 24*maxDaysBySlot {
		return 1
	}
	return max(1, int(24*time.Hour/l.Step))
}

// chart returns an empty chart over the horizon.
func (l timeline) chart(title, yLabel string) chart.Chart {
	if l.slotsPerStep() > 1 {
		title += ", at each day's extreme"
	}
	return chart.Chart{Title: title, YLabel: yLabel, XTicks: chart.Clock(l.Start)}
}

// steps draws a value for each slot, of which extreme keeps one where slots share
// a step. NaN leaves a gap only if the step has nothing else.
func (l timeline) steps(name string, hue color.Color, bySlot []float64, extreme func(a, b float64) float64) chart.Line {
	line, slots := chart.Line{Name: name, Color: hue, X: []float64{0}, Steps: true}, 0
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

func withGaps(row []float64, solved []bool) []float64 {
	shown := make([]float64, len(row))
	for t, x := range row {
		shown[t] = x
		if !solved[t] {
			shown[t] = math.NaN()
		}
	}
	return shown
}
