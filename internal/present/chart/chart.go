// Package chart draws line charts as SVG, for a file or for use inside a page.
package chart

import (
	"bytes"
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The colours stay distinct in the common kinds of colour blindness.
var (
	Blue   = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Orange = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Green  = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Purple = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Grey   = color.NRGBA{0x80, 0x80, 0x80, 0xff}
	Silver = color.NRGBA{0xc4, 0xc4, 0xc4, 0xff}
	Black  = color.NRGBA{0x20, 0x20, 0x20, 0xff}
)

const (
	width  vg.Length = 640
	height vg.Length = 300
)

// A Chart is a set of lines on common axes.
type Chart struct {
	Title, XLabel, YLabel string
	// XTicks marks the x axis; nil marks round numbers.
	XTicks plot.Ticker
	LogY   bool
	// FromZero makes a linear y axis take in zero.
	FromZero bool
	Lines    []Line
	Limits   []Limit
}

// A Limit is a dashed level across the chart.
type Limit struct {
	Name string // empty keeps the limit out of the legend
	Y    float64
}

// WriteSVG writes the chart as one svg element with no XML prologue, which is
// valid both as a file and inside HTML. All text is escaped.
func (c Chart) WriteSVG(w io.Writer) error {
	p := newPlot()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.XLabel, c.YLabel
	if c.XTicks != nil {
		p.X.Tick.Marker = c.XTicks
	}
	var key legend
	for _, line := range c.Lines {
		style := draw.LineStyle{Color: line.Color, Width: 1.5}
		if line.Wide {
			style.Width = 4.5
		}
		key.add(line.Name, style)
		for _, piece := range thin(line.pieces(c.LogY)) {
			p.Add(stroke(piece, style))
			if len(piece) == 1 {
				p.Add(&plotter.Scatter{
					XYs: piece, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 2.5, Shape: draw.CircleGlyph{}},
				})
			}
		}
	}
	if p.X.Min > p.X.Max {
		p.X.Min, p.X.Max = 0, 1
	}
	for _, limit := range c.Limits {
		if drawable(limit.Y, c.LogY) {
			style := draw.LineStyle{Color: Black, Width: 0.8, Dashes: []vg.Length{5, 3}}
			key.add(limit.Name, style)
			p.Add(stroke(plotter.XYs{{X: p.X.Min, Y: limit.Y}, {X: p.X.Max, Y: limit.Y}}, style))
		}
	}
	if c.FromZero && !c.LogY {
		p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(p.Y.Max, 0)
	}
	fitY(&p.Y, c.LogY)

	svg := vgsvg.New(width, height)
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	key.draw(draw.Crop(canvas, 0, 0, 4, 0), p.Legend.TextStyle)
	p.Draw(draw.Crop(canvas, 6, -14, legendHeight+4, -6))

	var document bytes.Buffer
	if _, err := svg.WriteTo(&document); err != nil {
		return err
	}
	document.Next(bytes.Index(document.Bytes(), []byte("<svg")))
	_, err := document.WriteTo(w)
	return err
}
