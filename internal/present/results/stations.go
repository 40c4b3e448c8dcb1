package results

import (
	"math"
	"strconv"

	"gridplan/internal/format/output"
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

func (s *Stations) summary() File {
	r := s.Result
	var sum Summary
	sum.Text("status", s.status())
	sum.Int("stations", r.Stations)
	sum.Int("failed_stations", s.failed())
	sum.Int("lost_agents", len(s.LostAgents))
	sum.Float("cost", r.Cost, costDecimals)
	if !math.IsInf(r.LowerBound, 0) {
		sum.Float("cost_lower_bound", r.LowerBound, costDecimals)
	}
	sum.Float("energy_cost", r.EnergyCost, costDecimals)
	sum.Float("peak_cost", r.PeakCost, costDecimals)
	sum.Float("reserve_revenue", r.ReserveRevenue, costDecimals)
	sum.Float("reserve_penalty", r.Penalty, costDecimals)
	sum.Float("unserved_kwh", r.UnservedKWh, kwDecimals)
	sum.Float("unserved_price", 1000*s.Study.Problem.UnservedPerKWh, priceDecimals)
	sum.Float("worst_excess_percent", 100*r.Excess, kwDecimals)
	sum.addEffort(r.Iterations, s.Seconds)
	return sum.File()
}

// Files lists everything that is written.
func (s *Stations) Files() []File {
	replayed, _ := s.replayed()
	return []File{
		Table("schedule.csv", "time,minutes,id,station,kw,reserve_kw,recovery_kw", s.schedule),
		Table("draws.csv", "time,station,expected_kw,worst_kw,reserve_kw", s.draws),
		Table("vehicles.csv", "id,station,requested_kwh,delivered_kwh,reason", func(table *output.CSV) {
			s.eachVehicle(func(v stationVehicle) {
				table.Text(v.id).Text(v.station).Float(v.NeedKWh, kwDecimals).Float(v.charge.DeliveredKWh,
					kwDecimals).Text(v.reason).End()
			})
		}),
		Table("prices.csv", "time,meter,tariff,peak,congestion,price", s.prices),
		Table("reserve.csv", "time,group,price", func(table *output.CSV) {
			for g, row := range s.Result.ReservePerKWh {
				for t, price := range row {
					table.Text(s.Study.Label(t)).Text(s.Study.Groups[g]).Float(1000*price, priceDecimals).End()
				}
			}
		}),
		Table("capacity.csv", "time,feeder,capacity_kw,worst_kw", func(table *output.CSV) {
			for f, feeder := range s.Study.Problem.Feeders {
				for t, kw := range feeder.CapacityKW {
					table.Text(s.Study.Label(t)).Text(s.Study.Feeders[f]).Float(kw,
						kwDecimals).Float(s.Result.FeederKW[f][t], kwDecimals).End()
				}
			}
		}),
		Table("violations.csv", "time,feeder,element,kind,value,limit,existing", s.violations).only(replayed > 0),
		pageFile(s.page),
		s.summary(),
		Notes(s.Study.Notes),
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
	p, stayKWh, congested := &s.Study.Problem, 0.0, false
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
			table.Float(kw, kwDecimals).Float(v.charge.ReserveKW[k], kwDecimals).Float(v.charge.RecoveryKW[k],
				kwDecimals).End()
		}
	})
}

func (s *Stations) draws(table *output.CSV) {
	times := s.labels()
	for i, plan := range s.Result.Plans {
		for t := 0; plan != nil && t < len(times); t++ {
			table.Cell(times[t]).Text(s.Study.Stations[i]).Float(plan.ExpectedKW[t], kwDecimals).Float(plan.WorstKW[t],
				kwDecimals).Float(plan.ReserveKW[t], kwDecimals).End()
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
				table.Float(1000*price, priceDecimals)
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
			optional(table, hasValue(v.Kind), v.Value, costDecimals)
			optional(table, hasValue(v.Kind), v.Limit, costDecimals).Text(strconv.FormatBool(v.Existing)).End()
		}
	}
}
