package dss

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
)

// A shape is a LoadShape, or a TShape with its temperatures in p.
type shape struct {
	header
	shapeData
}

type shapeData struct {
	count         int // npts; 0 takes as many points as are given
	intervalHours float64
	hours, p, q   []float64
	actual        bool
	stepped       bool // Interpolation=edge
	baseP, baseQ  float64
	peakQ         float64
	hasPeakQ      bool
	peakAt        int // of p, from 1; 0 until it is sought
}

func newShape(*reader) object { return &shape{shapeData: shapeData{intervalHours: 1}} }

// defaultShape is the day that OpenDSS defines as LoadShape.default.
var defaultShape = []float64{
	.677, .6256, .6087, .5833, .58028, .6025, .657, .7477, .832, .88, .94, .989,
	.985, .98, .9898, .999, 1, .958, .936, .913, .876, .876, .828, .756,
}

// shape finds the load shape that a property names, and is nil for "none".
func (r *reader) shape(v token) *shape {
	c := r.class("loadshape")
	switch name := v.lower(); {
	case c.byName[name] != nil:
		return c.byName[name].(*shape)
	case name == "none" || strings.TrimSpace(name) == "":
		return nil
	case name == "default":
		r.create(c, name).(*shape).p = slices.Clone(defaultShape)
	}
	return refer[*shape](r, "loadshape", v)
}

// usedName is the name for a load to refer to. A shape without points counts
// as none.
func (s *shape) usedName() string {
	if s == nil || len(s.p) == 0 {
		return ""
	}
	return s.name
}

func (s *shape) like(other object) { s.shapeData = other.(*shape).shapeData }

func (s *shape) limit() int { return cmp.Or(s.count, maxPoints) }

func (s *shape) set(r *reader, property string, v token) {
	switch property {
	case "npts":
		s.count = r.count(v, 0, maxPoints)
	case "interval":
		s.intervalHours = r.number(v)
	case "minterval":
		s.intervalHours = r.number(v) / 60
	case "sinterval":
		s.intervalHours = r.number(v) / 3600
	case "mult", "pmult", "temp":
		s.p, s.peakAt = s.series(r, v), 0
	case "qmult":
		s.q = s.series(r, v)
	case "hour":
		s.hours, s.intervalHours = s.series(r, v), 0
	case "csvfile", "pqcsvfile", "sngfile", "dblfile":
		s.readFile(r, property, v.text)
	case "useactual":
		s.actual = r.boolean(v)
	case "interpolation":
		s.stepped = r.choice(v, "avg", "edge") == "edge"
		s.mark(r)
	case "pbase":
		s.baseP = r.number(v)
	case "qbase":
		s.baseQ = r.number(v)
	case "qmax":
		s.peakQ, s.hasPeakQ = r.number(v), true
	case "action":
		if r.choice(v, "normalize", "dblsave", "sngsave") != "normalize" {
			r.ignore("saving a shape")
		} else if r.spendPoints(len(s.p) + len(s.q)) {
			s.p, s.q, s.actual = normalized(s.p, s.baseP), normalized(s.q, s.baseQ), false
		}
	}
}

// spendPoints reports whether n more points fit within the limit for a script.
func (r *reader) spendPoints(n int) bool {
	r.points += n
	if r.points > maxTotalPoints {
		r.stop("use fewer or shorter shapes", "the shapes come to more than %d points", maxTotalPoints)
	}
	return !r.stopped
}

// series reads the points of an array. A short file shortens the shape, and a
// short list is filled with zeros.
func (s *shape) series(r *reader, v token) []float64 {
	const mostFilled = 100_000
	points := r.numbers(v, s.limit())
	if len(points) < s.count && !s.faulty {
		if strings.Contains(v.text, "=") {
			r.note("the file has fewer than npts points, and the shape ends with it")
			s.count = len(points)
		} else if s.count-len(points) > mostFilled {
			r.fail("correct npts", "npts is %d but there are %d points", s.count, len(points))
		} else if r.spendPoints(s.count) {
			r.note("there are fewer than npts points, and the rest are 0, as in OpenDSS")
			return resized(points, s.count, 0)
		}
	}
	r.spendPoints(len(points))
	return points
}

// readFile reads rows of P, or of P and Q, after the hour if the interval is 0.
func (s *shape) readFile(r *reader, format, name string) {
	columns := []*[]float64{&s.p}
	if s.intervalHours == 0 {
		columns = []*[]float64{&s.hours, &s.p}
	}
	if format == "pqcsvfile" {
		columns = append(columns, &s.q)
	}
	r.readColumns(format, name, s.limit(), columns...)
	s.count, s.peakAt = len(s.p), 0
}

// readColumns reads up to rows rows of a text or binary file.
func (r *reader) readColumns(format, name string, rows int, columns ...*[]float64) {
	var values []float64
	width := len(columns)
	switch format {
	case "sngfile":
		values = r.binaryFile(name, 4, rows*width)
	case "dblfile":
		values = r.binaryFile(name, 8, rows*width)
	default:
		values = r.textFile(name, 0, width, false, rows)
	}
	r.spendPoints(len(values))
	for k, column := range columns {
		*column = make([]float64, len(values)/width)
		for i := range *column {
			(*column)[i] = values[i*width+k]
		}
	}
}

// normalized divides by base, or by the largest magnitude if there is no base.
func normalized(points []float64, base float64) []float64 {
	if len(points) == 0 {
		return nil
	}
	if base <= 0 {
		base = cmp.Or(math.Abs(points[largest(points)]), 1)
	}
	scaled := make([]float64, len(points))
	for i, x := range points {
		scaled[i] = x / base
	}
	return scaled
}

// largest gives the index of the first point of the greatest magnitude.
func largest(points []float64) int {
	at := 0
	for i, x := range points {
		if math.Abs(x) > math.Abs(points[at]) {
			at = i
		}
	}
	return at
}

// peak gives P and Q where P is largest.
func (s *shape) peak() (p, q float64) {
	if len(s.p) == 0 {
		return 0, 0
	}
	if s.peakAt == 0 {
		s.peakAt = 1 + largest(s.p)
	}
	q = s.peakQ
	if !s.hasPeakQ && s.peakAt <= len(s.q) {
		q = s.q[s.peakAt-1]
	}
	return s.p[s.peakAt-1], q
}

// build leaves the shape sound, or else faulty, for the devices built later.
func (s *shape) build(r *reader, f *feeders.Feeder) {
	n := min(len(s.p), s.limit())
	s.p = s.p[:n]
	if n == 0 {
		return
	}
	switch {
	case s.intervalHours < 0:
		r.fail("give one above 0, or 0 with hour=", "its interval is negative")
	case s.intervalHours > 0:
		s.hours = nil
	case len(s.hours) < n || !slices.IsSorted(s.hours[:n]):
		r.fail("give an interval, or a rising hour for each point",
			"its interval is 0 but its hours are missing or out of order")
	default:
		s.hours = s.hours[:n]
		if s.stepped {
			r.refuseAt("interpolation", "holding each point until the next listed hour",
				"the points are joined by straight lines")
		}
	}
	if len(s.q) >= n {
		s.q = s.q[:n]
	} else if s.q != nil {
		r.fail("give as many of each", "it has %d points of P but %d of Q", n, len(s.q))
	}
	r.requireFinite("series", s.p...)
	r.requireFinite("series", s.q...)
	if s.class.name == "LoadShape" {
		f.Shapes = append(f.Shapes, feeders.Shape{
			Name: s.name, IntervalHours: s.intervalHours, Hours: s.hours, P: s.p, Q: s.q, Actual: s.actual,
		})
	}
}

// valueAt gives the point that holds at an hour, wrapping round.
func (s *shape) valueAt(hour float64) float64 {
	n := len(s.p)
	if s.intervalHours == 0 {
		if last := s.hours[n-1]; hour > last && last > 0 {
			hour = math.Mod(hour, last)
		}
		return interpolate(s.hours, s.p, hour)
	}
	k := math.Mod(math.RoundToEven(hour/s.intervalHours), float64(n))
	if !(k >= 1) {
		return s.p[n-1]
	}
	return s.p[int(k)-1]
}
