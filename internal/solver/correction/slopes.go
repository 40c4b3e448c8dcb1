package correction

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/solver/limits"
)

// The walk works on columns: the kW of all the devices at one port, and their kvar
// where any has some. Columns are in the order of their buses, so those below a bus
// stand together.

type column struct {
	port  int
	kvar  bool
	probe tree.Probe
}

// A slope is how one probe's reading changes with the columns from first on, and with
// the knobs, in the linear model. Other columns do not move it.
type slope struct {
	first    int
	byColumn []float64
	byKnob   []float64
	chief    []int // in byColumn: the few that dominate it, or nil
}

func (s *slope) dot(x []float64) float64 {
	return floats.Dot(s.byColumn, x[s.first:][:len(s.byColumn)])
}

// A gauge names what a slope is for: a limit's kind and gauge, or a sensor.
type gauge struct {
	kind  busadmm.Kind
	index int
}

const sensorKind busadmm.Kind = -1

// mostCachedSlopes bounds the numbers in the cache, to 160 MB.
const mostCachedSlopes = 20 << 20

// A slopeTable works out slopes as they are asked for, by the transposed pass of package
// tree. They are the same in every slot.
type slopeTable struct {
	problem *busadmm.Problem
	linear  *tree.Network
	columns []column
	total   slope    // of the kW of all columns
	ofPort  [][2]int // its columns for kW and kvar, or -1
	feeds   []bool   // by bus: whether a column or a knob is on or below it
	mu      [][]float64
	// lambda is by bus. It is the bus's own row, or its parent's if passesOn says that its A is the identity.
	lambda, own [][]float64
	passesOn    []bool
	reached     []bool // by bus: whether its λ belongs to the pass under way
	cache       map[gauge]*[2]slope
	cached      int
}

func newSlopeTable(p *busadmm.Problem) *slopeTable {
	linear := tree.Sealed(*p.Model).Open()
	t := &slopeTable{
		problem: p, linear: linear, cache: map[gauge]*[2]slope{},
		ofPort: slices.Repeat([][2]int{{-1, -1}}, len(p.Ports)),
		feeds:  make([]bool, len(linear.Tree)), reached: make([]bool, len(linear.Tree)),
	}
	t.listColumns()
	t.total.byColumn = make([]float64, len(t.columns))
	for i, c := range t.columns {
		t.feeds[c.probe.Bus] = true
		if !c.kvar {
			t.total.byColumn[i] = 1
		}
	}
	for _, port := range linear.Knobs {
		t.feeds[port.Bus] = true
	}
	for bus := len(linear.Tree) - 1; bus > 0; bus-- {
		parent := linear.Tree[bus].Parent
		t.feeds[parent] = t.feeds[parent] || t.feeds[bus]
	}
	for _, branch := range linear.Tree {
		t.mu, t.own = append(t.mu, make([]float64, branch.Size())), append(t.own, make([]float64, branch.Size()))
		t.passesOn = append(t.passesOn, isIdentity(branch.A))
	}
	t.lambda = slices.Clone(t.own)
	return t
}

func isIdentity(m tree.Matrix) bool {
	for i := range m.Rows {
		row := m.Row(i)
		if len(row) != m.Rows || row[i] != 1 || floats.Norm(row, 1) != 1 {
			return false
		}
	}
	return true
}

func (t *slopeTable) listColumns() {
	p := t.problem
	hasKVAR := make([]bool, len(p.Ports))
	for _, g := range p.Generators {
		hasKVAR[g.Port] = true
	}
	for _, b := range p.Batteries {
		for _, port := range b.Ports {
			hasKVAR[port] = hasKVAR[port] || b.KVA != nil
		}
	}
	for port, legs := range p.Ports {
		probes := t.linear.Port(legs)
		t.columns = append(t.columns, column{port, false, probes[0]})
		if hasKVAR[port] {
			t.columns = append(t.columns, column{port, true, probes[1]})
		}
	}
	slices.SortStableFunc(t.columns, func(a, b column) int { return a.probe.Bus - b.probe.Bus })
	for i, c := range t.columns {
		if c.kvar {
			t.ofPort[c.port][1] = i
		} else {
			t.ofPort[c.port][0] = i
		}
	}
}

// ofLimit returns a limit's slope: for a voltage that of its square, and for a flow those of
// its kW and its kvar, over the same columns. They must not be changed.
func (t *slopeTable) ofLimit(l *limits.Limit) *[2]slope {
	key := gauge{l.Kind, l.Gauge}
	if known := t.cache[key]; known != nil {
		return known
	}
	var pair [2]slope
	switch limits.FormOf(l) {
	case limits.Band:
		pair = t.measure(limits.Probes(t.linear, l)...)
		pair[0].findChief()
	case limits.Disc:
		pair = t.measure(limits.Probes(t.linear, l)...)
	case limits.Sum:
		pair[0] = slope{byColumn: make([]float64, len(t.columns)), byKnob: make([]float64, len(t.linear.Knobs))}
		for _, port := range t.problem.Sites[l.Gauge] {
			pair[0].byColumn[t.ofPort[port][0]] = 1
		}
		trim(pair[:1])
	}
	return t.keep(key, pair)
}

// ofSensor returns the slope of what a control reads. It must not be changed.
func (t *slopeTable) ofSensor(sensor int) *slope {
	key := gauge{sensorKind, sensor}
	known := t.cache[key]
	if known == nil {
		known = t.keep(key, t.measure(t.linear.Sensors[sensor]))
	}
	return &known[0]
}

// keep caches a pair of slopes, and empties the cache first if it is full.
func (t *slopeTable) keep(key gauge, pair [2]slope) *[2]slope {
	t.cached += len(pair[0].byColumn) + len(pair[1].byColumn)
	if t.cached > mostCachedSlopes {
		clear(t.cache)
		t.cached = 0
	}
	t.cache[key] = &pair
	return &pair
}

func (t *slopeTable) measure(probes ...tree.Probe) (pair [2]slope) {
	for k, probe := range probes {
		t.price(probe)
		read := func(port tree.Probe) float64 {
			if port.Weights == nil || !t.reached[port.Bus] {
				return 0
			}
			return floats.Dot(port.Weights, t.lambda[port.Bus])
		}
		pair[k] = slope{byColumn: make([]float64, len(t.columns)), byKnob: make([]float64, len(t.linear.Knobs))}
		for i := range t.columns {
			pair[k].byColumn[i] = read(t.columns[i].probe)
		}
		for i, port := range t.linear.Knobs {
			pair[k].byKnob[i] = read(port)
		}
	}
	trim(pair[:len(probes)])
	return pair
}

// findChief lists the columns with at least chiefShare of the steepest slope, if they are few of many.
func (s *slope) findChief() {
	// Those on one service transformer feel each other so much, and are under one in twenty.
	const chiefShare, fewShare = 0.5, 0.05
	steepest := floats.Norm(s.byColumn, math.Inf(1))
	for k, a := range s.byColumn {
		if math.Abs(a) >= chiefShare*steepest {
			s.chief = append(s.chief, k)
		}
	}
	if float64(len(s.chief)) > fewShare*float64(len(s.byColumn)) {
		s.chief = nil
	}
}

// trim drops the columns at either end that move none of the slopes.
func trim(slopes []slope) {
	moves := func(i int) bool { return slices.ContainsFunc(slopes, func(s slope) bool { return s.byColumn[i] != 0 }) }
	first, end := 0, len(slopes[0].byColumn)
	for first < end && !moves(first) {
		first++
	}
	for first < end && !moves(end-1) {
		end--
	}
	for k := range slopes {
		slopes[k].first, slopes[k].byColumn = first, slices.Clone(slopes[k].byColumn[first:end])
	}
}

// price sets λ, for a price of 1 on a probe, at the buses that it reaches.
func (t *slopeTable) price(probe tree.Probe) {
	buses := t.linear.Tree
	addTransposed := func(to []float64, scale float64, m tree.Matrix, x []float64) {
		for i, value := range x {
			if value == 0 {
				continue
			}
			for j, entry := range m.Row(i) {
				to[j] += scale * value * entry
			}
		}
	}
	clear(t.reached)
	first := 1 // the buses before it are not reached, or have their λ already
	if probe.OnVoltage {
		copy(t.mu[probe.Bus], probe.Weights)
		for bus := probe.Bus; bus >= 0; bus = buses[bus].Parent {
			t.lambda[bus] = t.own[bus]
			clear(t.lambda[bus])
			addTransposed(t.lambda[bus], -1, buses[bus].D, t.mu[bus])
			t.reached[bus] = true
			if parent := buses[bus].Parent; parent >= 0 {
				clear(t.mu[parent])
				addTransposed(t.mu[parent], 1, buses[bus].T, t.mu[bus])
			}
		}
	} else {
		t.lambda[probe.Bus] = t.own[probe.Bus]
		copy(t.lambda[probe.Bus], probe.Weights)
		t.reached[probe.Bus], first = true, probe.Bus+1
	}
	for bus := first; bus < len(buses); bus++ {
		if parent := buses[bus].Parent; t.feeds[bus] && t.reached[parent] {
			if !t.reached[bus] && t.passesOn[bus] {
				t.lambda[bus], t.reached[bus] = t.lambda[parent], true
				continue
			}
			t.lambda[bus] = t.own[bus]
			if !t.reached[bus] {
				clear(t.lambda[bus])
			}
			addTransposed(t.lambda[bus], 1, buses[bus].A, t.lambda[parent])
			t.reached[bus] = true
		}
	}
}
