package chart

import (
	"io"
	"strings"
	"sync"
)

// A Drawing is a chart that is built and drawn once, when it is first needed,
// however many files show it. It is safe for concurrent use.
type Drawing struct {
	draw func() (string, error)
}

// Draw prepares the drawing of the chart that build returns.
func Draw(build func() Chart) *Drawing {
	return &Drawing{sync.OnceValues(func() (string, error) {
		var svg strings.Builder
		err := build().WriteSVG(&svg)
		return svg.String(), err
	})}
}

// SVG is what [Chart.WriteSVG] writes.
func (d *Drawing) SVG() (string, error) { return d.draw() }

// WriteSVG writes the drawing.
func (d *Drawing) WriteSVG(w io.Writer) error {
	svg, err := d.draw()
	if err == nil {
		_, err = io.WriteString(w, svg)
	}
	return err
}
