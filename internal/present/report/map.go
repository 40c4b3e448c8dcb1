package report

import (
	"fmt"
	"html"
	"html/template"
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"
)

const (
	// maxStrokes bounds a map's size, at about 17 bytes each.
	maxStrokes = 30_000
	// Every bus has a dot on a feeder of up to maxDots, and its name up to maxNames.
	maxDots  = 400
	maxNames = 30
)

// A Map colours a feeder by a value.
type Map struct {
	Title  string
	Layout *Layout
	// Values are in the order of the network's buses. Each colours its bus and
	// the branch that feeds it, so it may be a figure of either.
	Values []float64
	// Bands run from the most welcome to the least. A value takes the last band
	// that holds it, and later bands are drawn over earlier ones.
	Bands []Band
	// Unknown is the legend's name for the values in no band, such as NaN.
	Unknown string
	Mark    Mark
}

// A Band is the values from From to To, both included.
type Band struct {
	Name     string
	From, To float64
	Color    color.NRGBA
	// Urgent gives each bus a dot, so that one among thousands still shows.
	Urgent bool
}

// A Mark rings a bus, given by its index in the network, and says why under
// the title. Without Text there is no ring.
type Mark struct {
	Bus  int
	Text string
}

// Ramp runs from ample room to a broken limit. Its colours stay distinct in the
// common kinds of colour blindness.
var Ramp = [5]color.NRGBA{
	{0x21, 0x66, 0xac, 0xff}, {0x67, 0xb2, 0xd8, 0xff}, {0xf2, 0xc1, 0x3d, 0xff}, {0xee, 0x82, 0x22, 0xff},
	{0xb2, 0x10, 0x2b, 0xff},
}

type mapView struct {
	Title, Mark string
	SVG, Legend template.HTML
}

// A stroke is the branch into a bus. layer is 0 for an unknown value, and
// otherwise counts the bands from 1.
type stroke struct {
	from, to spot
	layer    int
}

func (m Map) view() (view, error) {
	l := m.Layout
	if len(m.Values) != len(l.buses) {
		return view{}, fmt.Errorf("the map has %d values for %d buses", len(m.Values), len(l.buses))
	}
	layers := slices.Concat([]Band{{Name: m.Unknown, Color: color.NRGBA{0xc4, 0xc9, 0xce, 0xff}}}, m.Bands)
	strokes, counts := m.strokes()
	width := min(max(130/math.Sqrt(float64(len(l.buses))), 3), 7)

	svg := fmt.Appendf(make([]byte, 0, 2000+18*len(strokes)), `<svg viewBox="0 0 %d %d" role="img" aria-label="%s">`,
		mapWidth, l.height, html.EscapeString(m.Title))
	var legend, dots []byte
	for i, band := range layers {
		hue := fmt.Sprintf("#%02x%02x%02x", band.Color.R, band.Color.G, band.Color.B)
		if i > 0 || counts[i] > 0 {
			legend = fmt.Appendf(legend, `<span><i style="background:%s"></i>%s (%s)</span>`,
				hue, html.EscapeString(band.Name), Number(float64(counts[i]), 0))
		}
		if counts[i] == 0 {
			continue
		}
		const path = `<path stroke="%s" stroke-width="%.1f" d="`
		svg = append(l.appendBranches(fmt.Appendf(svg, path, hue, width), strokes, i), `"/>`...)
		if band.Urgent || len(l.buses) <= maxDots {
			dots = append(appendDots(fmt.Appendf(dots, path, hue, 1.8*width+3), strokes, i), `"/>`...)
		}
	}
	svg = append(m.appendLabels(append(svg, dots...)), "</svg>"...)
	return view{Map: &mapView{m.Title, m.Mark.Text, template.HTML(svg), template.HTML(legend)}}, nil
}

// strokes gives at most maxStrokes, and the number of buses in each layer.
func (m Map) strokes() (strokes []stroke, counts []int) {
	l := m.Layout
	strokes, counts = make([]stroke, len(l.buses)), make([]int, len(m.Bands)+1)
	for b, value := range m.Values {
		layer := len(m.Bands)
		for layer > 0 && !(m.Bands[layer-1].From <= value && value <= m.Bands[layer-1].To) {
			layer--
		}
		counts[layer]++
		strokes[b] = stroke{l.spots[max(l.buses[b].Parent, 0)], l.spots[b], layer}
	}
	for grid := int16(2); len(strokes) > maxStrokes; grid *= 2 {
		strokes = merge(strokes, grid)
	}
	return strokes, counts
}

// merge moves the strokes to a grid, and keeps the worst of those that coincide.
func merge(strokes []stroke, grid int16) []stroke {
	snap := func(s spot) spot { return spot{s.x/grid*grid + grid/2, s.y/grid*grid + grid/2} }
	index, kept := make(map[[2]spot]int, maxStrokes), strokes[:0]
	for _, s := range strokes {
		s.from, s.to = snap(s.from), snap(s.to)
		if i, seen := index[[2]spot{s.from, s.to}]; seen {
			kept[i].layer = max(kept[i].layer, s.layer)
		} else {
			index[[2]spot{s.from, s.to}] = len(kept)
			kept = append(kept, s)
		}
	}
	return kept
}

func appendStep(path []byte, command byte, n int16) []byte {
	return strconv.AppendInt(append(path, command), int64(n), 10)
}

func appendMove(path []byte, to spot) []byte {
	return appendStep(appendStep(path, 'M', to.x), ' ', to.y)
}

func (l *Layout) appendBranches(path []byte, strokes []stroke, layer int) []byte {
	pen := spot{-1, -1}
	for _, s := range strokes {
		if s.layer != layer {
			continue
		}
		if s.from != pen {
			path = appendMove(path, s.from)
		}
		dx, dy := s.to.x-s.from.x, s.to.y-s.from.y
		pen = s.to
		switch {
		case dy == 0:
			path = appendStep(path, 'h', dx)
		case l.located == 0:
			path = appendStep(appendStep(path, 'v', dy), 'h', dx)
		default:
			path = appendStep(appendStep(path, 'l', dx), ' ', dy)
		}
	}
	return path
}

func appendDots(path []byte, strokes []stroke, layer int) []byte {
	for _, s := range strokes {
		if s.layer == layer {
			path = append(appendMove(path, s.to), "h0"...)
		}
	}
	return path
}

// appendLabels adds the source, the ring, and on a small feeder the names that
// have room.
func (m Map) appendLabels(svg []byte) []byte {
	const letterWidth, lineHeight = 14, 24
	l := m.Layout
	svg = fmt.Appendf(svg, `<rect x="%d" y="%d" width="22" height="22" fill="#1c2630" stroke="#fff" stroke-width="3"/>`,
		l.spots[0].x-11, l.spots[0].y-11)
	if m.Mark.Text != "" {
		at := l.spots[m.Mark.Bus]
		const ring = `<circle cx="%d" cy="%d" r="18" fill="none" stroke="%s" stroke-width="%d"/>`
		svg = fmt.Appendf(fmt.Appendf(svg, ring, at.x, at.y, "#fff", 11), ring, at.x, at.y, "#1c2630", 4)
	}
	if len(l.buses) > maxNames {
		return svg
	}
	var used []image.Rectangle
	for b, bus := range l.buses {
		width := letterWidth * utf8.RuneCountInString(bus.Name)
		x, y := min(int(l.spots[b].x)+12, mapWidth-width), int(l.spots[b].y)-14
		if box := image.Rect(x, y-lineHeight, x+width, y); x >= 0 && !slices.ContainsFunc(used, box.Overlaps) {
			used = append(used, box)
			svg = fmt.Appendf(svg, `<text x="%d" y="%d">%s</text>`, x, y, html.EscapeString(bus.Name))
		}
	}
	return svg
}
