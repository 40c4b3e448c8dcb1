package stations

// A Plan is what one station does.
type Plan struct {
	// WorstKW is the most that any calls of reserve can make it draw.
	// ExpectedKW is what it is billed for, and ReserveKW what it offers.
	WorstKW, ExpectedKW, ReserveKW []float64
	Vehicles                       []Charge // by Station.Vehicles
}

// A Charge is one vehicle's part of a Plan, in each interval from its First on.
type Charge struct {
	// KW is drawn if no reserve is ever called. A call takes ReserveKW off it, and
	// earlier calls add up to RecoveryKW.
	KW, ReserveKW, RecoveryKW []float64
	DeliveredKWh              float64
}

// An account sums up the plans of some stations, without what their pools pay.
type account struct {
	EnergyCost, ReserveRevenue, UnservedKWh float64
	// Bound is the least that the stations could pay, at their pools' prices.
	Bound float64
	// WorstShortKWh is the most that one vehicle lacks.
	WorstShortKWh float64
	// Excess is the most by which a plug, a station or a battery is over its limit,
	// as a share of that limit.
	Excess float64
}

func (a *account) add(b account) {
	a.EnergyCost += b.EnergyCost
	a.ReserveRevenue += b.ReserveRevenue
	a.UnservedKWh += b.UnservedKWh
	a.Bound += b.Bound
	a.WorstShortKWh, a.Excess = max(a.WorstShortKWh, b.WorstShortKWh), max(a.Excess, b.Excess)
}

// excess is the share by which x passes a limit, taken as 1 kW or kWh at the least.
func excess(x, limit float64) float64 { return (x - limit) / max(limit, 1) }

// readPlan builds the plan from the flows alone, so that it obeys every equation exactly.
func (s *station) readPlan() {
	for _, v := range s.plan.Vehicles {
		clear(v.KW)
		clear(v.ReserveKW)
		clear(v.RecoveryKW)
	}
	hours := s.market.Hours
	for _, f := range s.flows {
		c, v, first := &s.columns[f.column], &s.plan.Vehicles[f.vehicle], s.Vehicles[f.vehicle].First
		kwh := c.mean * c.hours
		v.KW[f.taken-first] += kwh / hours[f.taken]
		if f.due > 0 {
			v.ReserveKW[f.taken-first] += kwh / hours[f.taken]
			v.RecoveryKW[f.due-first] += kwh / hours[f.due]
		}
	}
}

// audit sums the vehicles' charges, and measures the plan against the station's limits.
func (s *station) audit() {
	m, p, a := s.market, &s.plan, account{}
	for _, row := range s.shared {
		clear(row)
	}
	for i, v := range s.Vehicles {
		c := &p.Vehicles[i]
		c.DeliveredKWh = 0
		for k, kw := range c.KW {
			t := v.First + k
			c.DeliveredKWh += kw * m.Hours[t]
			p.WorstKW[t] += kw + c.RecoveryKW[k]
			p.ExpectedKW[t] += kw + m.CallProbability*(c.RecoveryKW[k]-c.ReserveKW[k])
			p.ReserveKW[t] += c.ReserveKW[k]
			a.Excess = max(a.Excess, excess(kw+c.RecoveryKW[k], v.MaxKW[k]))
		}
		// Only the column of unserved energy excuses a shortfall.
		column := &s.columns[s.unserved[i]]
		short := column.mean * column.hours
		a.UnservedKWh += short
		a.WorstShortKWh = max(a.WorstShortKWh, short)
		a.Excess = max(a.Excess, excess(c.DeliveredKWh, v.RoomKWh), -excess(c.DeliveredKWh+short, v.NeedKWh))
	}
	for t, hours := range m.Hours {
		a.Excess = max(a.Excess, excess(p.WorstKW[t], s.MaxKW))
		a.EnergyCost += hours * m.Meters[s.Meter].PricePerKWh[t] * p.ExpectedKW[t]
		if t >= m.Committed {
			a.ReserveRevenue += hours * m.Groups[s.Group].PricePerKWh[t] * p.ReserveKW[t]
		}
	}
	s.account = a
}
