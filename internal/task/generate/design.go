package generate

import (
	"cmp"
	"math"
	"strconv"

	"gridplan/feeders"
)

const (
	sourcePU  = 1.03
	kvarPerKW = 0.33 // a power factor of 0.95
	// sourceOhmPU is the source's reactance, on the feeder's peak load.
	sourceOhmPU = 0.01
	// chargingMargin is about how much even charging adds to the peak.
	chargingMargin = 1.3
)

// A branchKind is what joins a site to its parent.
type branchKind int

const (
	lineBranch branchKind = iota
	regulatorBranch
	serviceBranch // centre-tapped on one phase, delta-wye on three
)

// A design is a tree with what it takes to make a Feeder of it.
type design struct {
	name      string
	sites     []site
	kv        float64 // line to line
	loadKW    float64 // the mean at a bus, at the peak
	kmPerUnit float64
	regulated bool // whether the regulators have their controls
	// equip, if not nil, adds to the feeder what its sites do not describe.
	equip func(*feeders.Feeder)
}

// A conductor is a size of bare aluminium, with typical figures.
type conductor struct{ amps, ohmPerKm float64 }

var conductors = []conductor{{140, 1.6}, {180, 1.05}, {230, 0.7}, {340, 0.37}, {530, 0.19}, {730, 0.12}, {900, 0.08}}

func busName(i int) string {
	if i == 0 {
		return "source"
	}
	return "b" + strconv.Itoa(i)
}

func (d *design) phaseKV() float64 { return d.kv / math.Sqrt(3) }

// peakAmps estimates the current on each phase of a site's branch.
func (d *design) peakAmps(s *site) float64 {
	return chargingMargin * d.loadKW * float64(s.buses) / float64(len(s.phases.Nodes())) / d.phaseKV()
}

// conductor is the smallest that carries twice the peak, or enough of the
// largest side by side.
func (d *design) conductor(s *site) conductor {
	amps := 2 * d.peakAmps(s)
	for _, c := range conductors {
		if c.amps >= amps {
			return c
		}
	}
	largest := conductors[len(conductors)-1]
	count := math.Ceil(amps / largest.amps)
	return conductor{largest.amps * count, largest.ohmPerKm / count}
}

// ohmPerKm is the impedance between two phases, counted from 1, of a flat
// crossarm with its neutral reduced. Low-voltage cable has less reactance.
func (d *design) ohmPerKm(c conductor, i, j int) complex128 {
	z := [3]complex128{complex(c.ohmPerKm+0.1, 0.65), 0.1 + 0.29i, 0.1 + 0.24i}[max(i-j, j-i)]
	if d.kv < 1 {
		return complex(real(z), imag(z)/4)
	}
	return z
}

// dropPerUnitLength estimates the worst voltage drop in pu if kmPerUnit were 1.
func (d *design) dropPerUnitLength() (worst float64) {
	drops := make([]float64, len(d.sites))
	for i := 1; i < len(d.sites); i++ {
		s := &d.sites[i]
		z := d.ohmPerKm(d.conductor(s), 1, 1)
		drops[i] = drops[s.parent] + s.span*(real(z)+kvarPerKW*imag(z))*d.peakAmps(s)/(1000*d.phaseKV())
		worst = max(worst, drops[i])
	}
	return worst
}

func (d *design) feeder() *feeders.Feeder {
	sourceOhm := roundDigits(sourceOhmPU*1000*d.phaseKV()/d.peakAmps(&d.sites[0]), 3)
	f := &feeders.Feeder{
		Name: d.name, FrequencyHz: 60, LoadScale: 1, VoltageBasesKV: []float64{d.kv},
		Buses: make([]feeders.Bus, 0, len(d.sites)), Lines: make([]feeders.Line, 0, len(d.sites)),
		Loads: make([]feeders.Load, 0, len(d.sites)),
		Source: feeders.Source{
			Terminal: feeders.Terminal{Bus: busName(0), Nodes: allPhases.Nodes()},
			KV:       d.kv, PU: sourcePU, Z1Ohm: complex(sourceOhm/8, sourceOhm),
			Z0Ohm: complex(sourceOhm/8, sourceOhm),
		},
	}
	for i := range d.sites {
		s, metres := &d.sites[i], 1000*d.kmPerUnit
		f.Buses = append(f.Buses,
			feeders.Bus{Name: busName(i), X: round(s.x*metres, 1), Y: round(s.y*metres, 1), Located: true})
		if i == 0 {
			continue
		}
		load := feeders.Load{
			Name: busName(i), Terminal: grounded(busName(i), s.loadPhase), Phases: 1, KV: round(d.phaseKV(), 4),
			KW: s.loadKW, KVAR: round(s.loadKW*kvarPerKW, 2),
			Model: feeders.ConstantPower, VMinPU: 0.7, VMaxPU: 1.3, VLowPU: 0.5, ExponentP: 1, ExponentQ: 2,
		}
		switch s.branch {
		case regulatorBranch:
			d.addRegulators(f, i)
		case serviceBranch:
			d.addService(f, i, &load)
		default:
			f.Lines = append(f.Lines, d.line(i))
		}
		f.Loads = append(f.Loads, load)
	}
	if d.equip != nil {
		d.equip(f)
	}
	return f
}

func grounded(bus string, phases feeders.Phases) feeders.Terminal {
	return feeders.Terminal{Bus: bus, Nodes: append(phases.Nodes(), 0)}
}

// line is the one that feeds bus i, and has its name.
func (d *design) line(i int) feeders.Line {
	s := &d.sites[i]
	c := d.conductor(s)
	line := d.span(s.parent, i, s.phases, c, s.span)
	line.Name, line.RatingAmps = busName(i), cmp.Or(s.ratingAmps, c.amps)
	return line
}

// span is a line between two sites, with no name or rating. length is in units of kmPerUnit.
func (d *design) span(from, to int, phases feeders.Phases, c conductor, length float64) feeders.Line {
	nodes, km := phases.Nodes(), length*d.kmPerUnit
	line := feeders.Line{
		From: feeders.Terminal{Bus: busName(from), Nodes: nodes}, To: feeders.Terminal{Bus: busName(to), Nodes: nodes},
		ZOhm: make([]complex128, 0, len(nodes)*len(nodes)),
	}
	for _, row := range nodes {
		for _, column := range nodes {
			z := d.ohmPerKm(c, row, column)
			line.ZOhm = append(line.ZOhm, complex(roundDigits(real(z)*km, 4), roundDigits(imag(z)*km, 4)))
		}
	}
	return line
}
