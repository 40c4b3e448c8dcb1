// Package stationsview gives the tables, terminal text and report page of "gridplan stations" and "gridplan agent".
package stationsview

import (
	"math"
	"strconv"

	"gridplan/internal/format/output"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/show"
	"gridplan/stations"
	"gridplan/study"
	"gridplan/validation"
)

// Stations is what charging stations do and pay. For an agent, Study has only its own.
type Stations struct {
	Study  *study.Stations
	Result *stations.Result
	// Replays has the AC check of each feeder's network, or nil.
	Replays []*validation.Report
	// LostAgents names those that were voted out.
	LostAgents []string
	Seconds    float64
	// Exported, if not nil, is written as problem.mps.
	Exported *stations.Problem
}

func (s *Stations) replayed() (feeders, broken int) {
	for _, report := range s.Replays {
		if report == nil {
			continue
		}
		feeders++
		if report.Worsened() {
			broken++
		}
	}
	return feeders, broken
}

func (s *Stations) status() string {
	if _, broken := s.replayed(); broken > 0 && s.Result.Status != stations.NotConverged {
		return "limit_broken"
	}
	return s.Result.Status.String()
}

// Solved reports whether the stations that are left serve everyone, within every limit.
func (s *Stations) Solved() bool { return s.status() == stations.Solved.String() }

func (s *Stations) failed() (count int) {
	for _, plan := range s.Result.Plans {
		if plan == nil {
			count++
		}
	}
	return count
}

func (s *Stations) summary() output.File {
	r := s.Result
	var sum output.Summary
	sum.Text("status", s.status())
	sum.Int("stations", r.Stations)
	sum.Int("failed_stations", s.failed())
	sum.Int("lost_agents", len(s.LostAgents))
	sum.Float("cost", r.Cost, output.CostDecimals)
	if !math.IsInf(r.LowerBound, 0) {
		sum.Float("cost_lower_bound", r.LowerBound, output.CostDecimals)
	}
	sum.Float("energy_cost", r.EnergyCost, output.CostDecimals)
	sum.Float("peak_cost", r.PeakCost, output.CostDecimals)
	sum.Float("reserve_revenue", r.ReserveRevenue, output.CostDecimals)
	sum.Float("reserve_penalty", r.Penalty, output.CostDecimals)
	sum.Float("unserved_kwh", r.UnservedKWh, output.KWDecimals)
	sum.Float("unserved_price", 1000*s.Study.Problem.UnservedPerKWh, output.PriceDecimals)
	sum.Float("worst_excess_percent", 100*r.Excess, output.KWDecimals)
	sum.Effort(r.Iterations, s.Seconds)
	return sum.File()
}

// Notes are the study's.
func (s *Stations) Notes() []string { return s.Study.Notes }

// Files lists everything that is written.
func (s *Stations) Files() []output.File {
	replayed, _ := s.replayed()
	return []output.File{
		output.Table("schedule.csv", "time,minutes,id,station,kw,reserve_kw,recovery_kw", s.schedule),
		output.Table("draws.csv", "time,station,expected_kw,worst_kw,reserve_kw", s.draws),
		output.Table("vehicles.csv", "id,station,requested_kwh,delivered_kwh,reason", func(table *output.CSV) {
			s.eachVehicle(func(v stationVehicle) {
				table.Text(v.id).Text(v.station).Float(v.NeedKWh, output.KWDecimals)
				table.Float(v.charge.DeliveredKWh, output.KWDecimals).Text(v.reason).End()
			})
		}),
		output.Table("prices.csv", "time,meter,tariff,peak,congestion,price", s.prices),
		output.Table("reserve.csv", "time,group,price", func(table *output.CSV) {
			for g, row := range s.Result.ReservePerKWh {
				for t, price := range row {
					table.Text(s.Study.Label(t)).Text(s.Study.Groups[g]).Float(1000*price, output.PriceDecimals).End()
				}
			}
		}),
		output.Table("capacity.csv", "time,feeder,capacity_kw,worst_kw", func(table *output.CSV) {
			for f, feeder := range s.Study.Problem.Feeders {
				for t, kw := range feeder.CapacityKW {
					table.Text(s.Study.Label(t)).Text(s.Study.Feeders[f]).Float(kw, output.KWDecimals)
					table.Float(s.Result.FeederKW[f][t], output.KWDecimals).End()
				}
			}
		}),
		output.Table("violations.csv", "time,feeder,element,kind,value,limit,existing",
			s.violations).Only(replayed > 0),
		show.PageFile(s.page),
		s.summary(),
		output.Notes(s.Study.Notes),
		output.File{Name: "problem.mps", Write: s.Exported.WriteMPS}.Only(s.Exported != nil),
	}
}

// A stationVehicle is a vehicle with what became of it.
type stationVehicle struct {
	stations.Vehicle
	id, station, reason string
	charge              stations.Charge
}

func (s *Stations) eachVehicle(visit func(stationVehicle)) {
	for i, station := range s.Study.Problem.Stations {
		for k, given := range station.Vehicles {
			v := stationVehicle{
				Vehicle: given, id: s.Study.Vehicles[i][k], station: s.Study.Stations[i], reason: "its station failed",
			}
			if plan := s.Result.Plans[i]; plan != nil {
				v.charge = plan.Vehicles[k]
				v.reason = s.whyShort(station, v)
			}
			visit(v)
		}
	}
}

func (s *Stations) whyShort(station stations.Station, v stationVehicle) string {
	if s.Result.Status == stations.Solved || v.NeedKWh-v.charge.DeliveredKWh < 1e-3*max(v.NeedKWh, 1) {
		return ""
	}
	p := &s.Study.Problem
	stayKWh := 0.0
	congested := false
	feeder := p.Meters[station.Meter].Feeder
	for k, kw := range v.MaxKW {
		stayKWh += kw * p.Hours[v.First+k]
		congested = congested || s.Result.FeederPerKWh[feeder][v.First+k] > p.UnservedPerKWh/4
	}
	switch {
	case s.Result.Status == stations.NotConverged:
		return "the solver did not converge"
	case v.charge.DeliveredKWh > 0.999*stayKWh:
		return "the stay is too short"
	case congested:
		return "feeder " + s.Study.Feeders[feeder] + " is full"
	}
	return "its station is full, or energy costs more than unserved_price"
}

func (s *Stations) labels() (times []output.Cell) {
	for t := range s.Study.Problem.Hours {
		times = append(times, output.NewCell(s.Study.Label(t)))
	}
	return times
}

func (s *Stations) schedule(table *output.CSV) {
	times := s.labels()
	s.eachVehicle(func(v stationVehicle) {
		for k, kw := range v.charge.KW {
			t := v.First + k
			table.Cell(times[t]).Float(60*s.Study.Problem.Hours[t], 2).Text(v.id).Text(v.station)
			table.Float(kw, output.KWDecimals).Float(v.charge.ReserveKW[k], output.KWDecimals)
			table.Float(v.charge.RecoveryKW[k], output.KWDecimals).End()
		}
	})
}

func (s *Stations) draws(table *output.CSV) {
	times := s.labels()
	for i, plan := range s.Result.Plans {
		for t := 0; plan != nil && t < len(times); t++ {
			table.Cell(times[t]).Text(s.Study.Stations[i]).Float(plan.ExpectedKW[t], output.KWDecimals)
			table.Float(plan.WorstKW[t], output.KWDecimals).Float(plan.ReserveKW[t], output.KWDecimals).End()
		}
	}
}

func (s *Stations) prices(table *output.CSV) {
	times := s.labels()
	for i, m := range s.Study.Problem.Meters {
		for t, tariff := range m.PricePerKWh {
			peak, congestion := s.Result.PeakPerKWh[i][t], s.Result.FeederPerKWh[m.Feeder][t]
			table.Cell(times[t]).Text(s.Study.Meters[i])
			for _, price := range []float64{tariff, peak, congestion, tariff + peak + congestion} {
				table.Float(1000*price, output.PriceDecimals)
			}
			table.End()
		}
	}
}

func (s *Stations) violations(table *output.CSV) {
	for f, report := range s.Replays {
		if report == nil {
			continue
		}
		for _, v := range report.Violations {
			table.Text(s.Study.Horizon.Label(v.Slot)).Text(s.Study.Feeders[f]).Text(v.Element).Text(v.Kind)
			table.Optional(limitview.KindOf(v.Kind).HasValue(), v.Value, output.CostDecimals)
			table.Optional(limitview.KindOf(v.Kind).HasValue(), v.Limit, output.CostDecimals)
			table.Text(strconv.FormatBool(v.Existing)).End()
		}
	}
}
