package dssexport

import (
	"path/filepath"

	"gridplan/acflow"
	"gridplan/internal/format/dsswrite"
	"gridplan/internal/format/sandbox"
	"gridplan/study"
	"gridplan/validation"
)

// OfStudy describes a schedule of s, whose AC check gave flow. master is as in [dsswrite.Schedule].
func OfStudy(master string, s *study.Study, schedule validation.Schedule, flow *acflow.Result) dsswrite.Schedule {
	var names []string // of the draws, which leave out a stay with no slots
	for i, v := range s.Vehicles {
		if len(schedule.Vehicles[i].KW) > 0 {
			names = append(names, v.ID)
		}
	}
	for _, g := range s.Generators {
		names = append(names, g.ID)
	}
	for _, b := range s.Storage {
		names = append(names, b.ID)
	}
	problem := acflow.Problem{Network: s.Network, Loading: s.Loading(), Draws: schedule.Draws(s)}
	return Schedule(master, problem, names, flow)
}

// MasterFrom is the path from dir to a study's feeder, if that is an OpenDSS
// script. It is relative where it can be, so that the two may move together.
func MasterFrom(dir, feeder string) string {
	if info, err := sandbox.Stat(feeder); err != nil || info.IsDir() {
		return ""
	}
	if base := sandbox.Base(); base != "" {
		return filepath.Clean(sandbox.Locate(base, feeder)) // a job's results are yet to be moved
	}
	from, fromErr := filepath.Abs(dir)
	master, masterErr := filepath.Abs(feeder)
	if fromErr != nil || masterErr != nil {
		return feeder
	}
	if resolved, err := filepath.EvalSymlinks(from); err != nil || resolved != from {
		return master // ".." would leave the link's target
	}
	if relative, err := filepath.Rel(from, master); err == nil {
		return relative
	}
	return master
}
