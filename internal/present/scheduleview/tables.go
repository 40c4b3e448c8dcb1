package scheduleview

import (
	"math"

	"gridplan/internal/format/output"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

type scheduleTables struct {
	study *study.Study
	*planning.Result
	times []output.Cell
}

// schedule leaves out the rows that would round to zero.
func (s scheduleTables) schedule(table *output.CSV) {
	least := 0.5 * math.Pow10(-output.KWDecimals)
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
			table.Cell(s.times[rates.First+k]).Cell(name).Float(kw, output.KWDecimals)
			if kvar == 0 {
				table.Int(0).End()
			} else {
				table.Float(kvar, output.KWDecimals).End()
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
			table.Cell(s.times[t]).Cell(bus).Cell(phase).Float(perMWh, output.PriceDecimals).End()
		}
	}
}

func (s scheduleTables) violations(table *output.CSV) {
	yes, no := output.NewCell("true"), output.NewCell("false")
	for _, v := range violations(s.Result) {
		kind := limitview.KindOf(v.Kind)
		existing := no
		if v.Existing {
			existing = yes
		}
		table.Cell(s.times[v.Slot]).Text(v.Element).Text(v.Kind)
		table.Optional(kind.HasValue(), v.Value, kind.TableDecimals)
		table.Optional(kind.HasValue(), v.Limit, kind.TableDecimals).Cell(existing).Text(v.Phase).End()
	}
}

func (s scheduleTables) controls(table *output.CSV) {
	rows := show.NewControlRows(s.study.Feeder)
	for t, state := range s.Report.Flow.Controls {
		if s.Report.Envelope.Solved[t] {
			rows.Write(table, s.times[t], state)
		}
	}
}

func (s scheduleTables) buses(table *output.CSV) {
	limits := s.study.VoltageLimits()
	for b, r := range s.Report.Buses {
		if r.MaxPU > 0 {
			table.Text(s.study.Network.Buses[b].Name).Float(r.MinPU, output.PUDecimals)
			table.Float(r.MaxPU, output.PUDecimals)
			table.Optional(limits[b].Applies(), limits[b].MinPU, -1)
			table.Optional(limits[b].Applies(), limits[b].MaxPU, -1).End()
		}
	}
}

func (s scheduleTables) loading(table *output.CSV) {
	if s.Report.SolvedSlots == 0 {
		return
	}
	for _, e := range s.Report.Elements {
		table.Text(e.Element).Text(e.Phase).Cell(s.times[e.Slot]).Float(e.MaxPercent, output.PercentDecimals)
		table.Float(e.HoursAboveRating, 4)
		table.Optional(!math.IsInf(e.LimitPercent, 1), e.LimitPercent, -1).End()
	}
}

func (s scheduleTables) binding(table *output.CSV) {
	for _, b := range s.Binding {
		for _, t := range b.Slots {
			table.Cell(s.times[t]).Text(b.Element).Text(b.Kind).Float(b.Worth, output.CostDecimals).Text(b.Phase).End()
		}
	}
}

func (s scheduleTables) series(table *output.CSV) {
	for t, supplyKW := range s.SupplyKW {
		table.Cell(s.times[t]).Float(s.BaseKW[t], output.KWDecimals).Float(supplyKW, output.KWDecimals)
		show.SlotCells(table, s.Report, t).End()
	}
}
