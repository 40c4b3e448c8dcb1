package tables

import (
	"gridplan/feeders"
	"gridplan/internal/format/table"
)

func shapeLayout(r *record, s *feeders.Shape) {
	r.name("name", needed, &s.Name)
	// Minutes are written where they are exact, since 1/60 hour is not.
	minutes, hours := s.IntervalHours*60, 0.0
	if minutes/60 != s.IntervalHours {
		minutes, hours = 0, s.IntervalHours
	}
	r.numberOr("interval_minutes", &minutes, positive, 0)
	r.numberOr("interval_hours", &hours, positive, 0)
	r.flag("actual", &s.Actual, false)
	if minutes != 0 && hours != 0 {
		r.faultf("keep one", "the interval is given in both minutes and hours")
	}
	s.IntervalHours = minutes/60 + hours
	if s.IntervalHours == 0 && !r.reading() && len(s.Hours) == 0 {
		r.faultf("", "it has neither an interval nor hours")
	}
}

type pointRow struct {
	shape      string
	hour, p, q float64
}

func pointLayout(r *record, p *pointRow) {
	r.name("shape", needed, &p.shape)
	r.numberOr("hour", &p.hour, anySign, unstated)
	r.number("p", &p.p, anySign)
	r.numberOr("q", &p.q, anySign, unstated)
}

func pointRows(b *book, f *feeders.Feeder) []pointRow {
	var rows []pointRow
	for _, s := range f.Shapes {
		if n := len(s.P); n == 0 || len(s.Q) > 0 && len(s.Q) != n || len(s.Hours) > 0 && len(s.Hours) != n {
			b.faults.Addf(pointsFile, 0, "", "%q cannot be written: it has %d points, %d for kvar and %d hours",
				s.Name, n, len(s.Q), len(s.Hours))
			continue
		}
		for i, p := range s.P {
			row := pointRow{s.Name, unstated, p, unstated}
			if s.IntervalHours == 0 && len(s.Hours) > 0 {
				row.hour = s.Hours[i]
			}
			if len(s.Q) > 0 {
				row.q = s.Q[i]
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func (d *folder) readShapes(f *feeders.Feeder) {
	index := map[string]int{}
	read(d, shapesFile, shapeLayout, func(r *record, s *feeders.Shape) {
		d.define(r, "shape", s.Name)
		index[s.Name], f.Shapes = len(f.Shapes), append(f.Shapes, *s)
	})
	read(d, pointsFile, pointLayout, func(r *record, p *pointRow) {
		if at, ok := index[p.shape]; ok {
			p.addTo(r, &f.Shapes[at])
		} else {
			d.refer(r, "shape", p.shape, shapesFile)
		}
	})
	for at, s := range f.Shapes {
		if len(s.P) == 0 && index[s.Name] == at && !d.broken[pointsFile] {
			d.faults.Addf(d.show(d.files[shapesFile]), d.defined["shape"][s.Name], "add them to "+pointsFile,
				"shape %q has no points", table.Clip(s.Name))
		}
	}
}

func (p *pointRow) addTo(r *record, s *feeders.Shape) {
	switch timed := s.IntervalHours == 0; {
	case timed && !stated(p.hour):
		r.faultf("give each point its hour, or the shape an interval in "+shapesFile, "the point has no time")
	case !timed && stated(p.hour):
		r.faultf("empty the hour, or the interval in "+shapesFile,
			"shape %q has an interval, so its points take no hour", table.Clip(s.Name))
	case timed && len(s.Hours) > 0 && p.hour < s.Hours[len(s.Hours)-1]:
		r.faultf("list the points in order of time", "hour %v comes after hour %v", p.hour, s.Hours[len(s.Hours)-1])
	case timed:
		s.Hours = append(s.Hours, p.hour)
	}
	if len(s.P) > 0 && stated(p.q) != (len(s.Q) > 0) {
		r.faultf("give q for all of its points or for none", "only some points of shape %q have a q",
			table.Clip(s.Name))
	} else if stated(p.q) {
		s.Q = append(s.Q, p.q)
	}
	s.P = append(s.P, p.p)
}
