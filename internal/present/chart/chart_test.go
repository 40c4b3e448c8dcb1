package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

func ExampleChart_WriteSVG() {
	c := Chart{
		Title: "Load", Lines: []Line{{Name: "kW", Color: Blue, X: []float64{0, 1, 2}, Y: []float64{5, 7}, Steps: true}},
	}
	var svg strings.Builder
	if err := c.WriteSVG(&svg); err != nil {
		fmt.Println(err)
	}
	fmt.Println(svg.String()[:4], strings.Contains(svg.String(), ">Load</text>"))
	// Output: <svg true
}

func TestAnyDataGivesWellFormedSVG(t *testing.T) {
	x := []float64{0, 1, 2}
	for name, y := range map[string][]float64{
		"none":       nil,
		"one point":  {3},
		"flat":       {1, 1, 1},
		"zeros":      {0, 0, 0},
		"negative":   {-5, -3, -4},
		"gaps":       {1, math.NaN(), math.Inf(1)},
		"nearly one": {1, 1 + 1e-15, 1},
		"vast":       {1e-200, 1, 1e200},
	} {
		for _, logY := range []bool{false, true} {
			c := Chart{
				Title: "<script>", LogY: logY, Lines: []Line{{Name: "a & b", Color: Blue, X: x, Y: y}},
				Limits: []Limit{{Y: 0}},
			}
			var svg bytes.Buffer
			if err := c.WriteSVG(&svg); err != nil {
				t.Fatal(err)
			}
			var parsed struct {
				Texts []string `xml:"g>text"`
			}
			if err := xml.Unmarshal(svg.Bytes(), &parsed); err != nil {
				t.Fatalf("%s, log %v: %v", name, logY, err)
			}
			if !slices.Contains(parsed.Texts, "<script>") || !slices.Contains(parsed.Texts, "a & b") {
				t.Errorf("%s, log %v: the texts are %q", name, logY, parsed.Texts)
			}
			if strings.Contains(svg.String(), "NaN") || strings.Contains(svg.String(), "Inf") {
				t.Errorf("%s, log %v: a coordinate is not finite", name, logY)
			}
		}
	}
}

func TestStepsAndGaps(t *testing.T) {
	got := Line{X: []float64{0, 1, 2, 3}, Y: []float64{5, math.NaN(), 7}, Steps: true}.pieces(false)
	want := []plotter.XYs{{{X: 0, Y: 5}, {X: 1, Y: 5}}, {{X: 2, Y: 7}, {X: 3, Y: 7}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestThinningKeepsPeaks(t *testing.T) {
	long := make(plotter.XYs, 100_000)
	for i := range long {
		long[i].X = float64(i)
	}
	long[31_337].Y, long[77_777].Y = 9, -4
	kept := thin([]plotter.XYs{long})[0]
	left, right, low, high := plotter.XYRange(kept)
	if len(kept) > 2000 || left != 0 || right != 99_999 || low != -4 || high != 9 {
		t.Errorf("%d points span %v to %v and %v to %v", len(kept), left, right, low, high)
	}
}

func TestThinningBridgesOnlyNarrowGaps(t *testing.T) {
	var pieces []plotter.XYs
	for x := 0.0; x < 100_000; x += 2 {
		if x < 40_000 || x > 41_000 {
			pieces = append(pieces, plotter.XYs{{X: x}, {X: x + 1}})
		}
	}
	if kept := thin(pieces); len(kept) != 2 {
		t.Errorf("got %d pieces, want 2", len(kept))
	}
}

func TestDrawingIsBuiltOnce(t *testing.T) {
	builds := 0
	d := Draw(func() Chart { builds++; return Chart{} })
	var file strings.Builder
	if err := d.WriteSVG(&file); err != nil {
		t.Fatal(err)
	}
	if svg, _ := d.SVG(); builds != 1 || svg != file.String() {
		t.Errorf("%d builds gave %d and %d bytes", builds, len(svg), file.Len())
	}
}

func TestTicks(t *testing.T) {
	denver, err := time.LoadLocation("America/Denver")
	if err != nil {
		t.Fatal(err)
	}
	for want, ticks := range map[string][]plot.Tick{
		"0.96=0.96 0.98=0.98 1.00=1 1.02=1.02 1.04=1.04": roundTicks(0.945, 1.055),
		"0=0 500=500 1000=1000 1500=1500 2000=2000":      roundTicks(0, 2100),
		"0.01=0.01 0.1=0.1 1=1 10=10":                    decadeTicks(0.01, 10),
		// The night on which the clocks go forward is an hour short.
		"18:00=0 21:00=3 8 Mar=6 03:00=8 06:00=11 09:00=14 12:00=17 15:00=20": Clock(time.Date(2026, 3, 7, 18, 0, 0, 0,
			denver)).Ticks(0, 22),
	} {
		var got []string
		for _, tick := range ticks {
			got = append(got, fmt.Sprintf("%s=%.6g", tick.Label, tick.Value))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func BenchmarkDay(b *testing.B) {
	x, y := make([]float64, 97), make([]float64, 96)
	for t := range y {
		x[t+1], y[t] = float64(t+1)/4, 2000+1000*math.Sin(float64(t)/15)
	}
	line := Line{Name: "optimal", Color: Blue, X: x, Y: y, Steps: true}
	c := Chart{
		Title: "Load by policy", YLabel: "kW", XTicks: Clock(time.Date(2026, 7, 15, 12, 0, 0, 0, time.UTC)),
		Lines: []Line{line, line, line},
	}
	for b.Loop() {
		if err := c.WriteSVG(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
