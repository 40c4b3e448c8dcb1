package study

import (
	"cmp"
	"errors"
	"slices"

	"gridplan/feeders"
)

// ShapeLoads applies LoadScale only to the loads that have no shape. It gives
// them LoadScale as a shape, in a copy of the Feeder, and sets LoadScale to 1, so
// that the other loads follow their own shapes alone. It returns how many loads
// take the new shape and how many keep their own; if none has its own, nothing
// changes. [Study.Connect] must be called afterwards.
func (s *Study) ShapeLoads() (shaped, kept int, err error) {
	if s.Feeder == nil || s.Horizon.Step <= 0 || len(s.LoadScale) != s.Horizon.Slots {
		return 0, 0, errors.New("shaping loads needs a feeder, a step, and a load scale for each slot")
	}
	f := *s.Feeder
	points := make(map[string]int, len(f.Shapes))
	for _, shape := range f.Shapes {
		points[shape.Name] = len(shape.P)
	}
	name := "load_profile"
	for slices.ContainsFunc(f.Shapes, func(shape feeders.Shape) bool { return shape.Name == name }) {
		name += "_"
	}
	f.Loads = slices.Clone(f.Loads)
	for i := range f.Loads {
		switch load := &f.Loads[i]; {
		case load.Fixed:
		case points[cmp.Or(load.Yearly, load.Daily)] > 0:
			kept++
		default:
			load.Yearly = name
			shaped++
		}
	}
	if kept == 0 {
		return shaped, 0, nil
	}
	layout := newShapeLayout(s.Horizon)
	if layout == nil {
		return 0, 0, errors.New("the load profile is too fine to become a shape")
	}
	shape := feeders.Shape{Name: name, IntervalHours: layout.interval.Hours(), P: layout.spread(s.LoadScale)}
	f.Shapes = append(slices.Clip(f.Shapes), shape)
	s.Feeder, s.LoadScale = &f, slices.Repeat([]float64{1}, s.Horizon.Slots)
	return shaped, kept, nil
}

// shapeLoads applies the key applies_to under [load].
func (r *reader) shapeLoads(s *Study) {
	if !r.unshapedOnly || r.faults.Len() > 0 {
		return
	}
	shaped, kept, err := s.ShapeLoads()
	if err != nil {
		r.faults.Addf(r.doc.file, r.doc.line("load.applies_to"), "start the study on a whole step, or divide it", "%w",
			err)
		return
	}
	if kept == 0 {
		return
	}
	r.notef(
		"the load profile is followed by %d of the feeder's loads; the %d with shapes of their own follow those alone",
		shaped, kept)
	if shaped > 0 && newShapeLayout(s.Horizon).repeats {
		r.notef("where the clock shows the same time twice, the load profile is the mean of both passes")
	}
}
