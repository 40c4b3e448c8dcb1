package chart

import (
	"image/color"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	style := func(s *text.Style, size vg.Length) {
		s.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
		s.Color = Black
	}
	style(&p.Title.TextStyle, 13)
	style(&p.Legend.TextStyle, 10)
	p.Title.Padding = 8
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		style(&axis.Label.TextStyle, 10)
		style(&axis.Tick.Label, 9)
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 4, 0, 4
		axis.Color, axis.Tick.Color = Grey, Grey
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	rule := draw.LineStyle{Color: color.Gray{Y: 0xe4}, Width: 0.5}
	p.Add(&plotter.Grid{Vertical: rule, Horizontal: rule})
	return p
}

// fitY gives the axis a margin, and some extent where the data have none.
func fitY(axis *plot.Axis, log bool) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
		axis.Min = math.Pow10(int(math.Floor(math.Log10(axis.Min)+1e-9))) / 1.5
		axis.Max = math.Pow10(int(math.Ceil(math.Log10(axis.Max)-1e-9))) * 1.5
		return
	}
	margin := max(0.05*(axis.Max-axis.Min), 1e-4*math.Abs(axis.Max), 1e-9)
	if axis.Min != 0 {
		axis.Min -= margin
	}
	axis.Max += margin
}

// roundTicks marks four to ten multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []plot.Tick {
	least := (high - low) / 10
	exponent := math.Floor(math.Log10(least))
	step := math.Pow(10, exponent)
	switch {
	case least > 5*step:
		step, exponent = 10*step, exponent+1
	case least > 2*step:
		step *= 5
	case least > step:
		step *= 2
	}
	var ticks []plot.Tick
	for i := range 11 {
		value := (math.Ceil(low/step-1e-9) + float64(i)) * step
		if value > high+1e-9*step {
			break
		}
		label := strconv.FormatFloat(value, 'f', max(0, -int(exponent)), 64)
		if len(label) > 10 {
			label = strconv.FormatFloat(value, 'g', 7, 64)
		}
		ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: label})
	}
	return ticks
}

func decadeTicks(low, high float64) []plot.Tick {
	first, last := int(math.Round(math.Log10(low))), int(math.Round(math.Log10(high)))
	var ticks []plot.Tick
	for e := first; e <= last; e += 1 + (last-first)/10 {
		ticks = append(ticks, plot.Tick{Value: math.Pow10(e), Label: strconv.FormatFloat(math.Pow10(e), 'g', 6, 64)})
	}
	return ticks
}

// Clock marks an axis of hours since start with round times on start's clock.
func Clock(start time.Time) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) []plot.Tick {
		minutes := 1440 * int(math.Ceil((high-low)/24/8))
		for _, m := range []int{1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720} {
			if (high-low)*60 <= 9*float64(m) {
				minutes = m
				break
			}
		}
		var ticks []plot.Tick
		year, month, day := start.Date()
		for m := 0; ; m += minutes {
			t := time.Date(year, month, day, 0, m, 0, 0, start.Location())
			hours, layout := t.Sub(start).Hours(), "15:04"
			if hours > high+1e-9 {
				return ticks
			}
			if m%1440 == 0 {
				layout = "2 Jan"
			}
			if hours >= low {
				ticks = append(ticks, plot.Tick{Value: min(hours, high), Label: t.Format(layout)})
			}
		}
	})
}
