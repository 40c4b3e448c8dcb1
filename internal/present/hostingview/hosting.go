// Package hostingview gives the tables, terminal text and report pages of "gridplan hosting".
package hostingview

import (
	"slices"
	"strings"

	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
)

// occasionalFiles are those that only some runs of hosting write.
var occasionalFiles = strings.Fields(`hosting.csv hosting.geojson envelope.csv
	policies.csv fleet.csv bottlenecks.csv samples.csv percentiles.csv risk.csv risk.svg
	schedule.csv vehicles.csv prices.csv series.csv violations.csv existing_violations.csv
	binding.csv controls.csv buses.csv loading.csv
	soc.csv storage_outcomes.csv site_load.csv
	load.svg voltage.svg loading.svg convergence.svg`)

// withOthersRemoved adds the removal of what a run of the other kind may have left.
func withOthersRemoved(files []output.File) []output.File {
	for _, name := range occasionalFiles {
		if !slices.ContainsFunc(files, func(f output.File) bool { return f.Name == name }) {
			files = append(files, output.File{Name: name})
		}
	}
	return files
}

func status(solved bool) string {
	if solved {
		return planning.Solved.String()
	}
	return planning.NotConverged.String()
}

func scope(s *study.Study) string {
	h, buses := s.Horizon, show.Count(len(s.Network.Buses), "bus")
	if h.Step == 0 {
		return buses + ", one snapshot"
	}
	return buses + ", " + show.Period(h)
}
