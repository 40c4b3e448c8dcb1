package scheduleview

import (
	"slices"

	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

func (s Schedule) summary() output.Summary {
	r := s.chosen()
	sum := PolicyFigures(s.Study, r)
	sum.Text("policy", r.Policy.String())
	if r.Report != nil {
		sum.Text("model", s.Options.Model.String())
		sum.Text("exchange", s.Options.Exchange.String())
		sum.Int("unrated_lines", r.Report.UnratedLines)
	} else {
		sum.Text("method", s.Options.Method.String())
	}
	if s.Options.Inner != planning.WaterFilling {
		sum.Text("inner", s.Options.Inner.String())
	}
	if r.Bounded {
		sum.Float("cost_lower_bound", r.CostLowerBound, output.CostDecimals)
	}
	addRestriction(&sum, "directions", r.Directions)
	addRestriction(&sum, "rounding", r.Rounding)
	sum.Int("vehicles", s.Study.FleetSize())
	sum.Int("stays", len(s.Study.Vehicles))
	sum.Float("requested_kwh", s.requestedKWh(), output.KWDecimals)
	sum.Int("slots", s.Study.Horizon.Slots)
	sum.Int("rounds", r.Rounds)
	sum.Effort(r.Iterations, r.SolveSeconds)
	if r.Bounded {
		sum.Float("unserved_lower_bound_kwh", r.UnservedLowerBoundKWh, output.KWDecimals)
	}
	return sum
}

func (s Schedule) requestedKWh() (kwh float64) {
	for i := range s.Study.Vehicles {
		kwh += s.Study.Vehicles[i].EnergyKWh
	}
	return kwh
}

// PolicyFigures are those by which policies are compared. Every result of one
// study has the same keys.
func PolicyFigures(s *study.Study, r *planning.Result) output.Summary {
	var sum output.Summary
	sum.Text("status", r.Status.String())
	sum.Float("cost", r.Cost, output.CostDecimals)
	sum.Float("bill", r.Bill, output.CostDecimals)
	sum.Float("unserved_kwh", r.UnservedKWh, output.KWDecimals)
	sum.Int("vehicles_short", vehiclesShort(s, r))
	for _, part := range itemizedCosts(s) {
		sum.Float(part.key, part.dollars(r), output.CostDecimals)
	}
	addFlexibility(&sum, s, r)
	report := r.Report
	if report == nil {
		sum.Float("peak_kw", peakKW(r), output.KWDecimals)
		return sum
	}
	existing := 0
	for i := range report.Violations {
		if report.Violations[i].Existing {
			existing++
		}
	}
	sum.Int("violations", len(report.Violations)-existing)
	sum.Int("existing_violations", existing)
	sum.Int("unsolved_slots", len(report.Envelope.Solved)-report.SolvedSlots)
	show.AddExtremes(&sum, report)
	show.AddTotals(&sum, report)
	show.AddMeasured(&sum, report, "transformer_hours_above_nameplate", hoursAboveNameplate(report), 4)
	return sum
}

func peakKW(r *planning.Result) float64 {
	if r.Report != nil {
		return r.Report.PeakKW
	}
	return slices.Max(r.SupplyKW)
}

// hoursAboveNameplate is summed over the transformers.
func hoursAboveNameplate(r *validation.Report) (hours float64) {
	for _, e := range r.Elements {
		if e.Transformer {
			hours += e.HoursAboveRating
		}
	}
	return hours
}

// comparison has a column for each policy.
func (s Schedule) comparison() output.File {
	header := "key"
	for _, r := range s.Results {
		header += "," + r.Policy.String()
	}
	return output.Table("comparison.csv", header, func(table *output.CSV) {
		columns := make([]output.Summary, len(s.Results))
		for i, r := range s.Results {
			columns[i] = PolicyFigures(s.Study, r)
		}
		for row, f := range columns[0] {
			table.Text(f.Key)
			for _, column := range columns {
				column[row].Write(table)
			}
			table.End()
		}
	})
}
