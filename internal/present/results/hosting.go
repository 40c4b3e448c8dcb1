package results

import (
	"io"
	"strings"

	"gridplan/hosting"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// A Hosting is a capacity that was found: a BusHosting or a FleetHosting.
type Hosting interface {
	Files() []File
	// Notes start with the study's.
	Notes() []string
	Print(io.Writer)
	// Converged is false if a figure rests on a solve that has no proof.
	Converged() bool
}

// HostingNames are the files that only some runs of hosting write.
func HostingNames() []string {
	return strings.Fields(`hosting.csv hosting.geojson envelope.csv
		policies.csv fleet.csv bottlenecks.csv samples.csv percentiles.csv risk.csv risk.svg
		schedule.csv vehicles.csv prices.csv series.csv violations.csv existing_violations.csv
		binding.csv controls.csv buses.csv loading.csv
		soc.csv storage_outcomes.csv site_load.csv
		load.svg voltage.svg loading.svg convergence.svg`)
}

func hostingStatus(h Hosting) string {
	if h.Converged() {
		return planning.Solved.String()
	}
	return planning.NotConverged.String()
}

func hostingScope(s *study.Study) string {
	h, buses := s.Horizon, count(len(s.Network.Buses), "bus")
	if h.Step == 0 {
		return buses + ", one snapshot"
	}
	return buses + ", " + period(h)
}

// limitInWords is like "line loading at line.l1 phase a, 2026-07-15 18:00".
func limitInWords(kind, element, phase, time string) string {
	text := limitNames[kind]
	if kind == hosting.NotConverged {
		return text
	}
	if element != "feeder" && element != "substation" && element != "" {
		text += " at " + placeName(validation.Place{Element: element, Phase: phase})
	}
	if time != "" {
		text += ", " + time
	}
	return text
}
