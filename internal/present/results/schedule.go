package results

import (
	"math"

	"gridplan/internal/format/output"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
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
	Existing Existing
}

func (s Schedule) chosen() *planning.Result { return s.Results[0] }

// rated reports whether any line or transformer has its loading assessed.
func (s Schedule) rated() bool {
	return s.chosen().Report != nil && len(s.chosen().Report.Elements) > 0
}

// Notes are the study's and the solvers', each once.
func (s Schedule) Notes() []string {
	notes := s.Study.Notes
	for _, r := range s.Results {
		notes = withNotes(notes, r.Notes...)
	}
	return notes
}

// Files lists everything that a schedule writes, the slowest first.
func (s Schedule) Files() []File {
	times := slotTimes(s.Study.Horizon)
	t := scheduleTables{s.Study, s.chosen(), times}
	networked := t.Report != nil
	charts := dayDrawings{chart.Draw(s.loadChart), chart.Draw(s.voltageChart), chart.Draw(s.loadingChart)}
	return []File{
		Table("prices.csv", "time,bus,phase,price", t.prices).only(len(t.Prices) > 0),
		Table("schedule.csv", "time,id,kw,kvar", t.schedule),
		Table("violations.csv", "time,element,kind,value,limit,existing,phase", t.violations).only(networked ||
			len(s.Study.Sites) > 0),
		s.Existing.file(),
		{Name: "load.svg", Write: charts.load.WriteSVG},
		File{Name: "voltage.svg", Write: charts.voltage.WriteSVG}.only(networked),
		File{Name: "loading.svg", Write: charts.loading.WriteSVG}.only(s.rated()),
		pageFile(func() report.Page { return s.page(charts) }),
		chartFile("convergence.svg", s.convergenceChart).only(len(t.History) > 0),
		Table("vehicles.csv", "id,requested_kwh,delivered_kwh,reason,short_kwh,discharged_kwh,departure_soc_percent",
			t.vehicles),
		Table("soc.csv", "time,id,soc_percent", t.soc).only(hasBatteries(s.Study)),
		Table("storage_outcomes.csv", "id,charged_kwh,discharged_kwh,final_soc_percent,short_kwh,reason",
			t.storage).only(len(s.Study.Storage) > 0),
		Table("site_load.csv", "time,site,kw,max_kw", t.sites).only(len(s.Study.Sites) > 0),
		Table("controls.csv", "time,element,value", t.controls).only(networked),
		Table("buses.csv", "bus,v_min_pu,v_max_pu,lower_limit_pu,upper_limit_pu", t.buses).only(networked),
		Table("loading.csv", "element,phase,time,max_loading_percent,hours_above_rating,limit_percent",
			t.loading).only(networked),
		Table("binding.csv", "time,element,kind,worth,phase", t.binding).only(len(t.Binding) > 0),
		Table("series.csv", "time,base_kw,supply_kw,source_kw,source_kvar,v_min_pu,v_max_pu,max_loading_percent",
			t.series),
		s.comparison(),
		s.summary().File(),
		Notes(s.Notes()),
	}
}

type scheduleTables struct {
	study *study.Study
	*planning.Result
	times []output.Cell
}

// schedule leaves out the rows that would round to zero.
func (s scheduleTables) schedule(table *output.CSV) {
	least := 0.5 * math.Pow10(-kwDecimals)
	device := func(id string, rates validation.Rates) {
		name := output.NewCell(id)
		for k, kw := range rates.KW {
			kvar := 0.0
			if rates.KVAR != nil {
				kvar = rates.KVAR[k]
			}
			if math.Abs(kw) < least && math.Abs(kvar) < least {
				continue
			}
			table.Cell(s.times[rates.First+k]).Cell(name).Float(kw, kwDecimals)
			if kvar == 0 {
				table.Int(0).End()
			} else {
				table.Float(kvar, kwDecimals).End()
			}
		}
	}
	for i, rates := range s.Schedule.Vehicles {
		device(s.study.Vehicles[i].ID, rates)
	}
	for i, rates := range s.Schedule.Generators {
		device(s.study.Generators[i].ID, rates)
	}
	for i, rates := range s.Schedule.Storage {
		device(s.study.Storage[i].ID, rates)
	}
}

func (s scheduleTables) prices(table *output.CSV) {
	for _, price := range s.Prices {
		bus, phase := output.NewCell(price.Port.Bus), output.NewCell(price.Port.Phases.String())
		for t, perMWh := range price.PerMWh {
			table.Cell(s.times[t]).Cell(bus).Cell(phase).Float(perMWh, priceDecimals).End()
		}
	}
}

// hasValue reports whether a kind of violation has a value and a limit.
func hasValue(kind string) bool {
	return kind != validation.NoSolution && kind != validation.ControlsHunt
}

func violationDecimals(kind string) int {
	if kind == validation.UnderVoltage || kind == validation.OverVoltage {
		return puDecimals
	}
	return percentDecimals
}

func (s scheduleTables) violations(table *output.CSV) {
	yes, no := output.NewCell("true"), output.NewCell("false")
	for _, v := range violations(s.Result) {
		measured := hasValue(v.Kind)
		decimals, existing := violationDecimals(v.Kind), no
		if v.Existing {
			existing = yes
		}
		table.Cell(s.times[v.Slot]).Text(v.Element).Text(v.Kind)
		optional(table, measured, v.Value, decimals)
		optional(table, measured, v.Limit, decimals).Cell(existing).Text(v.Phase).End()
	}
}

func (s scheduleTables) controls(table *output.CSV) {
	rows := newControlRows(s.study.Feeder)
	for t, state := range s.Report.Flow.Controls {
		if s.Report.Envelope.Solved[t] {
			rows.write(table, s.times[t], state)
		}
	}
}

func (s scheduleTables) buses(table *output.CSV) {
	limits := s.study.VoltageLimits()
	for b, r := range s.Report.Buses {
		if r.MaxPU > 0 {
			table.Text(s.study.Network.Buses[b].Name).Float(r.MinPU, puDecimals).Float(r.MaxPU, puDecimals)
			optional(table, limits[b].Applies(), limits[b].MinPU, -1)
			optional(table, limits[b].Applies(), limits[b].MaxPU, -1).End()
		}
	}
}

func (s scheduleTables) loading(table *output.CSV) {
	if s.Report.SolvedSlots == 0 {
		return
	}
	for _, e := range s.Report.Elements {
		table.Text(e.Element).Text(e.Phase).Cell(s.times[e.Slot]).Float(e.MaxPercent,
			percentDecimals).Float(e.HoursAboveRating, 4)
		optional(table, !math.IsInf(e.LimitPercent, 1), e.LimitPercent, -1).End()
	}
}

func (s scheduleTables) binding(table *output.CSV) {
	for _, b := range s.Binding {
		for _, t := range b.Slots {
			table.Cell(s.times[t]).Text(b.Element).Text(b.Kind).Float(b.Worth, costDecimals).Text(b.Phase).End()
		}
	}
}

func (s scheduleTables) series(table *output.CSV) {
	for t, supplyKW := range s.SupplyKW {
		table.Cell(s.times[t]).Float(s.BaseKW[t], kwDecimals).Float(supplyKW, kwDecimals)
		slotCells(table, s.Report, t).End()
	}
}

// slotCells adds source_kw, source_kvar, v_min_pu, v_max_pu and
// max_loading_percent, which are empty where there is no power flow.
func slotCells(table *output.CSV, r *validation.Report, t int) *output.CSV {
	if r == nil || !r.Envelope.Solved[t] {
		return table.Text("").Text("").Text("").Text("").Text("")
	}
	e := &r.Envelope
	table.Float(r.Flow.SourceKW[t], kwDecimals).Float(r.Flow.SourceKVAR[t], kwDecimals)
	table.Float(e.VMinPU[t], puDecimals).Float(e.VMaxPU[t], puDecimals)
	return optional(table, len(r.Elements) > 0, max(e.LineLoadingPercent[t], e.TransformerLoadingPercent[t]),
		percentDecimals)
}
