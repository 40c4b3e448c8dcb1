package stations

import "gonum.org/v1/gonum/floats"

// A station's problem (9) has, for each vehicle and interval, a firm draw b that no
// call of reserve takes away, and loans q: power that a call withholds in one interval,
// and that a later one gives back, with equal energy. The reserve r is the sum of the
// loans taken, the recovery that of the loans due, and the plan p = b + r. Its equations
// define columns that have bounds:
//
//	plug     = p + recovery               for each vehicle and interval
//	energy   = Σ hours·p + unserved       for each vehicle
//	worst    = Σ p + recovery             for each interval, over the vehicles
//	expected = Σ p − Λ·r + Λ·recovery
//	reserve  = Σ r                        for each committed interval
//
// Douglas-Rachford splitting alternates between the equations, and the bounds with the
// costs. It goes on from one iteration to the next, so a few steps in each suffice.
// Every norm weighs an interval by its hours, which makes all prices $/kWh.

const (
	stepRelaxation = 1.7
	usualStiffness = 6.0
)

// stepCount is how many steps a station takes in an iteration. The steps circle the answer,
// and each iteration gives them a push. Pushes at a fixed count resonate with a circle of
// about that many steps, and the run then never settles. So the count varies round ten.
//
// Even so, ADMM is sure to converge only with exact answers. A run that lasts far longer than
// is usual therefore takes ever more steps, up to mostTimes as many.
func stepCount(iteration int) int {
	const usualIterations, iterationsPerRise, mostTimes = 300, 100, 5
	counts := [...]int{11, 12, 9, 10, 8}
	times := 1
	if iteration >= usualIterations {
		times = min(2+(iteration-usualIterations)/iterationsPerRise, mostTimes)
	}
	return times * counts[iteration%len(counts)]
}

// A column is a variable in kW, which lasts some hours and costs perKWh.
type column struct {
	point, value      float64 // the splitting's iterate, and its prox
	mean              float64 // of value, over an iteration's steps
	low, high, perKWh float64
	hours, perHour    float64
	// A shared column also pays its pool's price, and has a pull of 1 towards its clone.
	price, pull, clone float64
	entries            []entry
}

// A flow is a column that is a firm draw, if due is 0, or else a loan.
type flow struct{ column, vehicle, taken, due int }

type station struct {
	*Station
	market      *Market
	pools       [kinds]int
	columns     []column // the shared ones first, by kind and then by interval
	flows       []flow
	unserved    []int // the column of each vehicle
	projection  projection
	residual    []float64 // by row; after a step, the multipliers over the penalty
	multipliers []float64 // by row; their mean over an iteration's steps
	stiffness   float64   // the splitting's penalty, as a multiple of ρ
	plan        Plan
	shared      [kinds][]float64 // of the plan
	account     account
}

// rowNumbers says where a station's equations are.
type rowNumbers struct {
	shared [kinds][]int
	plug   [][]int
	energy []int
	count  int
}

func numberRows(m *Market, vehicles []Vehicle) rowNumbers {
	r := rowNumbers{plug: make([][]int, len(vehicles)), energy: make([]int, len(vehicles))}
	next := func() int { r.count++; return r.count - 1 }
	for t := range m.Hours {
		for i, v := range vehicles {
			if k := t - v.First; k >= 0 && k < len(v.MaxKW) {
				r.plug[i] = append(r.plug[i], next())
				if k == len(v.MaxKW)-1 {
					r.energy[i] = next()
				}
			}
		}
		for kind := range kinds {
			if t < m.span(kind) {
				r.shared[kind] = append(r.shared[kind], next())
			}
		}
	}
	return r
}

func newStation(m *Market, given *Station) *station {
	s := &station{
		Station: given, market: m, stiffness: usualStiffness, pools: [kinds]int{
			m.Meters[given.Meter].Feeder, m.pool(expected, given.Meter), m.pool(reserve, given.Group),
		},
	}
	rows := numberRows(m, s.Vehicles)
	for kind := range kinds {
		s.shared[kind] = make([]float64, len(m.Hours))
		for t, row := range rows.shared[kind] {
			c := column{high: s.MaxKW, hours: m.Hours[t], pull: 1}
			if kind == expected {
				c.perKWh = m.Meters[s.Meter].PricePerKWh[t]
			}
			s.add(c, entry{row, -1})
		}
	}
	for i, v := range s.Vehicles {
		s.addVehicle(i, &rows)
		n := len(v.MaxKW)
		s.plan.Vehicles = append(s.plan.Vehicles,
			Charge{KW: make([]float64, n), ReserveKW: make([]float64, n), RecoveryKW: make([]float64, n)})
	}
	s.plan.WorstKW, s.plan.ExpectedKW, s.plan.ReserveKW = s.shared[worst], s.shared[expected], s.shared[reserve]
	s.projection, s.residual = newProjection(rows.count, s.columns), make([]float64, rows.count)
	s.multipliers = make([]float64, rows.count)
	return s
}

func (s *station) add(c column, entries ...entry) int {
	c.entries, c.perHour = entries, 1/c.hours
	s.columns = append(s.columns, c)
	return len(s.columns) - 1
}

func (s *station) addVehicle(i int, rows *rowNumbers) {
	m, v, stay := s.market, s.Vehicles[i], 0.0
	plug, energy, call := rows.plug[i], rows.energy[i], m.CallProbability
	for k, kw := range v.MaxKW {
		t := v.First + k
		hours := m.Hours[t]
		stay += hours
		s.add(column{high: kw, hours: hours}, entry{plug[k], -1})
		firm := s.add(column{high: kw, hours: hours}, entry{plug[k], 1}, entry{energy, hours},
			entry{rows.shared[worst][t], 1}, entry{rows.shared[expected][t], 1})
		s.flows = append(s.flows, flow{firm, i, t, 0})
		for lag := 1; lag <= m.Recovery && k+lag < len(v.MaxKW); lag++ {
			due := t + lag
			loan := column{hours: min(hours, m.Hours[due])}
			out, back := loan.hours/hours, loan.hours/m.Hours[due]
			loan.high = min(kw/out, v.MaxKW[k+lag]/back)
			entries := append(make([]entry, 0, 8), entry{plug[k], out}, entry{plug[k+lag], back},
				entry{energy, loan.hours},
				entry{rows.shared[worst][t], out}, entry{rows.shared[worst][due], back},
				entry{rows.shared[expected][t], (1 - call) * out}, entry{rows.shared[expected][due], call * back})
			if t < m.Committed {
				entries = append(entries, entry{rows.shared[reserve][t], out})
			} else {
				loan.perKWh = -m.Groups[s.Group].PricePerKWh[t]
			}
			s.flows = append(s.flows, flow{s.add(loan, entries...), i, t, due})
		}
	}
	s.add(column{low: v.NeedKWh / stay, high: v.RoomKWh / stay, hours: stay}, entry{energy, -stay})
	s.unserved = append(s.unserved,
		s.add(column{high: v.NeedKWh / stay, hours: stay, perKWh: m.UnservedPerKWh}, entry{energy, stay}))
}

// sharedColumns gives the columns of one kind, by interval.
func (s *station) sharedColumns(kind int) []column {
	return s.columns[kind*len(s.market.Hours):][:s.market.span(kind)]
}

// step is one round of the splitting, with a share in the means. It returns with residual
// such that −stiffness·ρ·residual are the equations' multipliers.
func (s *station) step(rho, share float64) {
	y, perRho := s.residual, 1/rho
	stiffness, perStiffness, perPull := s.stiffness, 1/s.stiffness, 1/(s.stiffness+1)
	clear(y)
	for j := range s.columns {
		c := &s.columns[j]
		x := c.point - c.perKWh*perRho*perStiffness
		if c.pull != 0 {
			x = (stiffness*x + c.clone - c.price*perRho) * perPull
		}
		if x < c.low {
			x = c.low
		} else if x > c.high {
			x = c.high
		}
		c.value = x
		c.mean += x * share
		reflected := 2*x - c.point
		for _, e := range c.entries {
			y[e.row] += e.coef * reflected
		}
	}
	s.projection.solve(y)
	for j := range s.columns {
		c := &s.columns[j]
		c.point += stepRelaxation * (c.value - c.point - c.times(y)*c.perHour)
	}
}

func (c *column) times(y []float64) (sum float64) {
	for _, e := range c.entries {
		sum += e.coef * y[e.row]
	}
	return sum
}

// rescale keeps the multipliers as they are when the penalty grows by a factor.
func (s *station) rescale(factor float64) {
	for j := range s.columns {
		c := &s.columns[j]
		c.point = c.value + (c.point-c.value)/factor
	}
}

// adapt stiffens a station that is over its own limits when the run is closing. Some few
// always lag, and the more stations there are, the longer the last would take.
func (s *station) adapt(closing bool) {
	next := s.stiffness
	if !closing {
		next = max(next/1.5, usualStiffness)
	} else if s.account.Excess > heldShare {
		next = min(next*1.5, 1e3*usualStiffness)
	}
	if next != s.stiffness {
		s.rescale(next / s.stiffness)
		s.stiffness = next
	}
}

// improve moves towards the answer to (9), and takes stock.
func (s *station) improve(rho float64, steps int) {
	// The steps circle the answer, so their means are closer to it than the last one.
	clear(s.multipliers)
	for j := range s.columns {
		s.columns[j].mean = 0
	}
	for range steps {
		s.step(rho, 1/float64(steps))
		floats.AddScaled(s.multipliers, -s.stiffness*rho/float64(steps), s.residual)
	}
	s.readPlan()
	s.audit()
	// Every column is bounded, so any multipliers give a bound by weak duality.
	for j := range s.columns {
		c := &s.columns[j]
		reduced := c.hours*(c.perKWh+c.price) - c.times(s.multipliers)
		s.account.Bound += min(reduced*c.low, reduced*c.high)
	}
}
