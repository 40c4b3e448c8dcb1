package dss

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A curve is an XYCurve.
type curve struct {
	header
	count int
	x, y  []float64
}

func newCurve(*reader) object { return &curve{} }

func (c *curve) like(other object) {
	o := other.(*curve)
	c.count, c.x, c.y = o.count, o.x, o.y
}

func (c *curve) set(r *reader, property string, v token) {
	const mostPoints = 100_000
	limit := cmp.Or(c.count, mostPoints)
	switch property {
	case "npts":
		c.count = r.count(v, 0, mostPoints)
	case "xarray":
		c.x = r.numbers(v, limit)
	case "yarray":
		c.y = r.numbers(v, limit)
	case "points":
		c.x, c.y = nil, nil
		for pair := range slices.Chunk(r.numbers(v, 2*limit), 2) {
			c.x, c.y = append(c.x, pair[0]), append(c.y, pair[len(pair)-1])
		}
	case "csvfile", "sngfile", "dblfile":
		r.readColumns(property, v.text, limit, &c.x, &c.y)
	}
}

// value interpolates, and extends the end segments. No curve gives 1.
func (c *curve) value(x float64) float64 {
	if c == nil {
		return 1
	}
	return interpolate(c.x, c.y, x)
}

// interpolate follows the line through the nearest two points. Without any
// points it is NaN.
func interpolate(xs, ys []float64, x float64) float64 {
	switch n := min(len(xs), len(ys)); n {
	case 0:
		return math.NaN()
	case 1:
		return ys[0]
	default:
		i := min(max(sort.SearchFloat64s(xs[:n], x), 1), n-1)
		if xs[i] == xs[i-1] {
			return ys[i]
		}
		return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
	}
}
