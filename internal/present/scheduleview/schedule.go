// Package scheduleview gives the tables, terminal text and report page of "gridplan schedule".
package scheduleview

import (
	"io"

	"gridplan/internal/format/output"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// A Schedule is a study solved under one policy and compared with others.
type Schedule struct {
	Study   *study.Study
	Options planning.Options
	// Results holds the chosen policy's result, then those it is compared with.
	Results  []*planning.Result
	Existing limitview.Existing
	// WriteOpenDSS, if not nil, writes schedule.dss.
	WriteOpenDSS func(io.Writer) error
}

func (s Schedule) chosen() *planning.Result { return s.Results[0] }

// Rated reports whether any line or transformer has its loading assessed.
func (s Schedule) Rated() bool {
	return s.chosen().Report != nil && len(s.chosen().Report.Elements) > 0
}

// Solved reports whether the chosen schedule meets every request and holds every limit.
func (s Schedule) Solved() bool { return s.chosen().Status == planning.Solved }

// Notes are the study's and the solvers', each once.
func (s Schedule) Notes() []string {
	notes := s.Study.Notes
	for _, r := range s.Results {
		notes = show.WithNotes(notes, r.Notes...)
	}
	return notes
}

// Files lists everything that a schedule writes, the slowest first.
func (s Schedule) Files() []output.File {
	times := show.SlotTimes(s.Study.Horizon)
	t := scheduleTables{s.Study, s.chosen(), times}
	networked := t.Report != nil
	limited := networked || len(s.Study.Sites) > 0
	charts := dayDrawings{chart.Draw(s.LoadChart), chart.Draw(s.VoltageChart), chart.Draw(s.LoadingChart)}
	return []output.File{
		output.Table("prices.csv", "time,bus,phase,price", t.prices).Only(len(t.Prices) > 0),
		output.Table("schedule.csv", "time,id,kw,kvar", t.schedule),
		output.Table("violations.csv", "time,element,kind,value,limit,existing,phase", t.violations).Only(limited),
		s.Existing.File(),
		{Name: "load.svg", Write: charts.load.WriteSVG},
		output.File{Name: "voltage.svg", Write: charts.voltage.WriteSVG}.Only(networked),
		output.File{Name: "loading.svg", Write: charts.loading.WriteSVG}.Only(s.Rated()),
		show.PageFile(func() report.Page { return s.page(charts) }),
		show.ChartFile("convergence.svg", s.convergenceChart).Only(len(t.History) > 0),
		output.Table("vehicles.csv",
			"id,requested_kwh,delivered_kwh,reason,short_kwh,discharged_kwh,departure_soc_percent", t.vehicles),
		output.Table("soc.csv", "time,id,soc_percent", t.soc).Only(hasBatteries(s.Study)),
		output.Table("storage_outcomes.csv", "id,charged_kwh,discharged_kwh,final_soc_percent,short_kwh,reason",
			t.storage).Only(len(s.Study.Storage) > 0),
		output.Table("site_load.csv", "time,site,kw,max_kw", t.sites).Only(len(s.Study.Sites) > 0),
		output.Table("controls.csv", "time,element,value", t.controls).Only(networked),
		output.Table("buses.csv", "bus,v_min_pu,v_max_pu,lower_limit_pu,upper_limit_pu", t.buses).Only(networked),
		output.Table("loading.csv", "element,phase,time,max_loading_percent,hours_above_rating,limit_percent",
			t.loading).Only(networked),
		output.Table("binding.csv", "time,element,kind,worth,phase", t.binding).Only(len(t.Binding) > 0),
		output.Table("series.csv", "time,base_kw,supply_kw,source_kw,source_kvar,v_min_pu,v_max_pu,max_loading_percent",
			t.series),
		s.comparison(),
		s.summary().File(),
		output.Notes(s.Notes()),
		{Name: "schedule.dss", Write: s.WriteOpenDSS},
	}
}

// violations are the AC check's, or the sites' where there is no feeder.
func violations(r *planning.Result) []validation.Violation {
	if r.Report != nil {
		return r.Report.Violations
	}
	return r.SiteViolations
}
