package results

import (
	"io"

	"gridplan/acflow"
	"gridplan/internal/task/dssexport"
)

// OpenDSS is schedule.dss, which replays the chosen schedule in OpenDSS, or its
// removal if it is not wanted. master is as in [dssexport.Schedule].
func (s Schedule) OpenDSS(wanted bool, master string) File {
	return File{Name: "schedule.dss", Write: func(w io.Writer) error {
		r := s.chosen()
		var names []string // of the draws, which leave out a stay with no slots
		for i, v := range s.Study.Vehicles {
			if len(r.Schedule.Vehicles[i].KW) > 0 {
				names = append(names, v.ID)
			}
		}
		for _, g := range s.Study.Generators {
			names = append(names, g.ID)
		}
		for _, b := range s.Study.Storage {
			names = append(names, b.ID)
		}
		problem := acflow.Problem{
			Network: s.Study.Network, Loading: s.Study.Loading(), Draws: r.Schedule.Draws(s.Study),
		}
		return dssexport.Schedule(master, problem, names, r.Report.Flow).Write(w)
	}}.only(wanted)
}
