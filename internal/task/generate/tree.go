package generate

import (
	"math"
	"math/rand/v2"

	"gridplan/feeders"
)

const allPhases = feeders.A | feeders.B | feeders.C

// A site is a bus and the branch that feeds it. Parents come first.
type site struct {
	parent     int
	phases     feeders.Phases
	loadPhase  feeders.Phases
	loadKW     float64
	span, x, y float64 // in units of design.kmPerUnit
	buses      int     // this one and all beyond it
	heads      bool    // whether it starts a trunk or a lateral

	branch     branchKind
	serviceKVA float64
	ratingAmps float64 // 0 for the conductor's own
}

// A grower lays out a tree: a run of poles, with smaller trees off its sides.
type grower struct {
	random *rand.Rand
	// reach sets the shape. A tree of n buses has a run of n^reach, so 1 gives a
	// chain and 0 a bush.
	reach        float64
	circuitBuses int
	loadKW       float64 // the mean at a bus, at the peak
	sites        []site
}

// grow returns a source with as few circuits as hold the other buses.
func (g grower) grow(buses int) []site {
	const maxCircuitBuses = 8000
	g.sites = append(make([]site, 0, buses), site{parent: -1, phases: allPhases, buses: buses})
	circuits := (buses-2)/maxCircuitBuses + 1
	for c := range circuits {
		g.circuitBuses = (buses - len(g.sites)) / (circuits - c)
		g.run(0, allPhases, g.circuitBuses, 2*math.Pi*float64(c)/float64(circuits))
	}
	for i := buses - 1; i > 0; i-- {
		if parent := g.sites[i].parent; parent > 0 {
			g.sites[parent].buses += g.sites[i].buses
		}
	}
	return g.sites
}

// run adds a tree of exactly the given number of buses.
func (g *grower) run(parent int, phases feeders.Phases, buses int, heading float64) {
	length := min(int(math.Ceil(math.Pow(float64(buses), g.reach))), buses)
	first := len(g.sites)
	balance := phaseBalance{random: g.random}
	for i := range length {
		span, from := between(g.random, 0.5, 1.5), g.sites[parent]
		direction := heading + between(g.random, -0.35, 0.35)
		g.sites = append(g.sites, site{
			parent: parent, phases: phases, buses: 1, heads: i == 0,
			loadPhase: balance.take(phases, 1, 1), loadKW: round(g.loadKW*between(g.random, 0.5, 1.5), 2),
			span: span, x: from.x + span*math.Cos(direction), y: from.y + span*math.Sin(direction),
		})
		parent = first + i
	}
	for left := buses - length; left > 0; {
		// Sizes are log-uniform, up to a fifth of the tree.
		size := min(int(math.Pow(float64(buses)/5+2, g.random.Float64())), left)
		left -= size
		width := 1
		switch {
		case size > min(max(g.circuitBuses/40, 4), 60):
			width = 3
		case size > 1 && g.random.Float64() < 0.2:
			width = 2
		}
		turn := pick(g.random, -1.0, 1.0) * between(g.random, 1.1, 1.7)
		g.run(first+g.random.IntN(length), balance.take(phases, width, size), size, heading+turn)
	}
}

// A phaseBalance counts the buses that a run has put on each phase.
type phaseBalance struct {
	random *rand.Rand
	buses  [3]float64
}

// take returns the least loaded of the available phases, as many as width.
func (b *phaseBalance) take(available feeders.Phases, width, buses int) (taken feeders.Phases) {
	width = min(width, len(available.Nodes()))
	start := b.random.IntN(3)
	for range width {
		best := -1
		for i := range 3 {
			if k := (start + i) % 3; available&^taken&(1<<k) != 0 && (best < 0 || b.buses[k] < b.buses[best]) {
				best = k
			}
		}
		taken |= 1 << best
		b.buses[best] += float64(buses) / float64(width)
	}
	return taken
}
