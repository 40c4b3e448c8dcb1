package planning_test

import (
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// looped is a small feeder whose trunk has two ties back to the source. The
// second is weak enough to bind. The lines of three phases are all alike, so that
// kW move no kvar round the loops, and the export needs no polygons.
func looped() *study.Study {
	s := must(generate.Feeder(12, 1))
	for k := range s.Feeder.Lines {
		if line := &s.Feeder.Lines[k]; len(line.To.Nodes) == 3 {
			line.ZOhm = s.Feeder.Lines[0].ZOhm
		}
	}
	for _, end := range []struct {
		bus  string
		amps float64
	}{{"b3", 100}, {"b5", 22}} {
		tie := s.Feeder.Lines[0]
		tie.Name, tie.To.Bus, tie.RatingAmps = "tie"+end.bus, end.bus, end.amps
		s.Feeder.Lines = append(s.Feeder.Lines, tie)
	}
	if err := s.Connect(); err != nil {
		panic(err)
	}
	return s
}
