package chart

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const legendHeight vg.Length = 18

// A legend is one row under the chart, where it can hide no data.
type legend []legendEntry

type legendEntry struct {
	name  string
	style draw.LineStyle
}

func (l *legend) add(name string, style draw.LineStyle) {
	if name != "" {
		*l = append(*l, legendEntry{name, style})
	}
}

func (l legend) draw(c draw.Canvas, style text.Style) {
	const sample, gap, between vg.Length = 20, 5, 18
	style.YAlign = text.YCenter
	total := -between
	for _, e := range l {
		total += sample + gap + style.Width(e.name) + between
	}
	x, y := c.Center().X-total/2, c.Min.Y+legendHeight/2
	for _, e := range l {
		c.StrokeLine2(e.style, x, y, x+sample, y)
		c.FillText(style, vg.Point{X: x + sample + gap, Y: y}, e.name)
		x += sample + gap + style.Width(e.name) + between
	}
}
