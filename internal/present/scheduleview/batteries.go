package scheduleview

import (
	"math"
	"slices"

	"gridplan/internal/format/output"
	"gridplan/internal/present/limitview"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// A stay is a vehicle's stay or a storage, with what one schedule gives it.
type stay struct {
	id      string
	battery *study.Battery // nil if it has none
	storage bool
	rates   validation.Rates
	*planning.Outcome
}

// stays visits the vehicles' stays and then the storage.
func stays(s *study.Study, r *planning.Result) func(yield func(stay) bool) {
	return func(yield func(stay) bool) {
		for i := range r.Outcomes {
			if v := &s.Vehicles[i]; !yield(stay{v.ID, v.Battery, false, r.Schedule.Vehicles[i], &r.Outcomes[i]}) {
				return
			}
		}
		for i := range r.StorageOutcomes {
			if b := &s.Storage[i]; !yield(stay{b.ID, &b.Battery, true, r.Schedule.Storage[i], &r.StorageOutcomes[i]}) {
				return
			}
		}
	}
}

func (s stay) dischargedKWh(hours float64) (kwh float64) {
	if s.battery == nil {
		return 0
	}
	for _, kw := range s.rates.KW {
		kwh -= min(kw, 0) * hours
	}
	return kwh
}

// lastSoC adds the percentage at the stay's end.
func (s stay) lastSoC(table *output.CSV) *output.CSV {
	if len(s.SoC) == 0 {
		return table.Text("")
	}
	return table.Float(100*s.SoC[len(s.SoC)-1], output.PercentDecimals)
}

func hasBatteries(s *study.Study) bool { return len(s.Storage) > 0 || hasVehicleBatteries(s) }

func hasVehicleBatteries(s *study.Study) bool {
	return slices.ContainsFunc(s.Vehicles, func(v study.Vehicle) bool { return v.Battery != nil })
}

func canCurtail(s *study.Study) bool {
	return slices.ContainsFunc(s.Generators, func(g study.Generator) bool { return g.Available != nil })
}

func dischargedKWh(s *study.Study, r *planning.Result) (vehicles, storage float64) {
	for stay := range stays(s, r) {
		if kwh := stay.dischargedKWh(s.Horizon.Hours()); stay.storage {
			storage += kwh
		} else {
			vehicles += kwh
		}
	}
	return vehicles, storage
}

func curtailedKWh(s *study.Study, r *planning.Result) (kwh float64) {
	for i, rates := range r.Schedule.Generators {
		for k, kw := range rates.KW {
			kwh += s.Generators[i].CurtailedKW(rates.First+k, kw) * s.Horizon.Hours()
		}
	}
	return kwh
}

// vehiclesShort counts a vehicle once, however many of its stays are short.
func vehiclesShort(s *study.Study, r *planning.Result) int {
	var short study.Study
	for i := range r.Outcomes {
		if r.Outcomes[i].ShortKWh > 0 {
			short.Vehicles = append(short.Vehicles, study.Vehicle{Owner: s.Vehicles[i].Owner})
		}
	}
	return short.FleetSize()
}

func storageShort(r *planning.Result) (units int, kwh float64) {
	for _, o := range r.StorageOutcomes {
		if o.ShortKWh > 0 {
			units++
			kwh += o.ShortKWh
		}
	}
	return units, kwh
}

// addFlexibility adds the figures of batteries, sites and PV, where the study has them.
func addFlexibility(sum *output.Summary, st *study.Study, r *planning.Result) {
	if hasBatteries(st) {
		vehicles, storage := dischargedKWh(st, r)
		sum.Float("vehicle_discharged_kwh", vehicles, output.KWDecimals)
		sum.Float("storage_discharged_kwh", storage, output.KWDecimals)
	}
	if len(st.Storage) > 0 {
		short, _ := storageShort(r)
		sum.Int("storage_short", short)
	}
	if len(st.Sites) > 0 {
		over := 0
		for _, v := range violations(r) {
			if limitview.KindOf(v.Kind).Figure == limitview.SiteLoad {
				over++
			}
		}
		sum.Int("site_violations", over)
	}
	if canCurtail(st) {
		sum.Float("curtailed_kwh", curtailedKWh(st, r), output.KWDecimals)
	}
}

func addRestriction(sum *output.Summary, name string, r *planning.Restriction) {
	if r != nil {
		sum.Float(name+"_cost", r.Cost, output.CostDecimals)
		sum.Float(name+"_unserved_kwh", r.UnservedKWh, output.KWDecimals)
	}
}

func (s scheduleTables) vehicles(table *output.CSV) {
	i := 0
	for stay := range stays(s.study, s.Result) {
		if stay.storage {
			return
		}
		table.Text(stay.id).Float(s.study.Vehicles[i].EnergyKWh, output.KWDecimals)
		table.Float(stay.DeliveredKWh, output.KWDecimals).Text(stay.Reason)
		table.Float(stay.ShortKWh, output.KWDecimals)
		table.Float(stay.dischargedKWh(s.study.Horizon.Hours()), output.KWDecimals)
		stay.lastSoC(table).End()
		i++
	}
}

func (s scheduleTables) storage(table *output.CSV) {
	for stay := range stays(s.study, s.Result) {
		if stay.storage {
			discharged := stay.dischargedKWh(s.study.Horizon.Hours())
			table.Text(stay.id).Float(stay.DeliveredKWh+discharged, output.KWDecimals)
			table.Float(discharged, output.KWDecimals)
			stay.lastSoC(table).Float(stay.ShortKWh, output.KWDecimals).Text(stay.Reason).End()
		}
	}
}

func (s scheduleTables) soc(table *output.CSV) {
	for stay := range stays(s.study, s.Result) {
		id := output.NewCell(stay.id)
		for k, share := range stay.SoC {
			table.Cell(s.times[stay.rates.First+k]).Cell(id).Float(100*share, output.PercentDecimals).End()
		}
	}
}

func (s scheduleTables) sites(table *output.CSV) {
	for i, row := range s.Schedule.SiteKW(s.study) {
		site := s.study.Sites[i]
		for t, kw := range row {
			table.Cell(s.times[t]).Text(site.Name).Float(kw, output.KWDecimals)
			table.Float(site.MaxKW, output.KWDecimals).End()
		}
	}
}

func peakEitherWay(kw []float64) float64 {
	return max(math.Abs(slices.Min(kw)), math.Abs(slices.Max(kw)))
}
