package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// A Line joins points. A Y that cannot be drawn (NaN, infinite, or not positive
// on a log axis) leaves a gap.
type Line struct {
	Name  string // empty keeps the line out of the legend
	Color color.Color
	X, Y  []float64
	// Steps holds each Y until the next X. X then has one value more than Y.
	Steps bool
	// Wide keeps a line visible under others that are drawn after it.
	Wide bool
}

// stroke is a line without the box round each point, which the plot would
// otherwise measure several times over to pad its axes.
func stroke(points plotter.XYs, style draw.LineStyle) plot.Plotter {
	line := &plotter.Line{XYs: points, LineStyle: style}
	return struct {
		plot.Plotter
		plot.DataRanger
	}{line, line}
}

func drawable(y float64, logY bool) bool {
	return !math.IsNaN(y) && !math.IsInf(y, 0) && (!logY || y > 0)
}

// pieces splits the line at its gaps.
func (l Line) pieces(logY bool) []plotter.XYs {
	var pieces []plotter.XYs
	var piece plotter.XYs
	for i, y := range l.Y {
		if drawable(y, logY) {
			piece = append(piece, plotter.XY{X: l.X[i], Y: y})
			if l.Steps {
				piece = append(piece, plotter.XY{X: l.X[i+1], Y: y})
			}
		} else if piece != nil {
			pieces, piece = append(pieces, piece), nil
		}
	}
	if piece != nil {
		pieces = append(pieces, piece)
	}
	return pieces
}

// thin cuts long lines down to about two points for each point of the chart's
// width. It keeps the lowest and highest of every stretch, so no peak is lost.
func thin(pieces []plotter.XYs) []plotter.XYs {
	total := 0
	for _, piece := range pieces {
		total += len(piece)
	}
	stretch := total / int(width)
	if stretch < 3 {
		return pieces
	}
	pieces = bridge(pieces)
	for k, piece := range pieces {
		kept := plotter.XYs{piece[0]}
		for first := 0; first < len(piece); first += stretch {
			low, high := first, first
			for i := first; i < min(first+stretch, len(piece)); i++ {
				if piece[i].Y < piece[low].Y {
					low = i
				}
				if piece[i].Y > piece[high].Y {
					high = i
				}
			}
			kept = append(kept, piece[min(low, high)], piece[max(low, high)])
		}
		pieces[k] = append(kept, piece[len(piece)-1])
	}
	return pieces
}

// bridge joins pieces across the gaps that are too narrow to see, of which a
// long line may have thousands.
func bridge(pieces []plotter.XYs) []plotter.XYs {
	end := func(piece plotter.XYs) float64 { return piece[len(piece)-1].X }
	narrow := (end(pieces[len(pieces)-1]) - pieces[0][0].X) / float64(width)
	joined := pieces[:1]
	for _, piece := range pieces[1:] {
		if last := &joined[len(joined)-1]; piece[0].X-end(*last) < narrow {
			*last = append(*last, piece...)
		} else {
			joined = append(joined, piece)
		}
	}
	return joined
}
