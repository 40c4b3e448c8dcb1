package busadmm

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A feeder has thousands of limits and few of them bind. So iterations watch a
// short list, and a survey of the whole feeder adds to it from time to time.

// compileSurvey compiles the pass from the draws to every limit's change.
func (s *Solver) compileSurvey() {
	b := s.newBuilder()
	ports := make([]tree.Probe, len(s.nodes))
	for k, n := range s.nodes {
		ports[k] = n.port
	}
	state := s.linear.Forward(b, ports, s.draws(b))
	for i := range s.limits {
		l := &s.limits[i]
		for k, probe := range l.probes {
			l.change[k] = b.Keep(state.Read(b, probe))
		}
	}
	s.survey = b.Compile()
}

// draws names each node's draw, or zero for a node that never draws.
func (s *Solver) draws(b *vec.Builder) []vec.Value {
	values := make([]vec.Value, len(s.nodes))
	for k, n := range s.nodes {
		if n.draws() {
			values[k] = b.Input(n.draw)
		}
	}
	return values
}

func (s *Solver) runSurvey() {
	if s.surveyedAt != s.iterations {
		s.run(s.survey)
		s.surveyedAt = s.iterations
	}
}

// measureLimits sets each limit's variance and signature from its response to
// random draws of variance size, one trial in each slot of a tile.
func (s *Solver) measureLimits() {
	random := rand.New(rand.NewPCG(1, 1))
	const rounds = len(limit{}.signature)
	for round := range rounds {
		s.drawAtRandom(random)
		s.survey.Run(0, 0)
		s.eachLimit(func(l *limit) {
			var signs uint64
			var power [2]float64
			for k := range l.probes {
				for _, x := range l.change[k][:vec.Tile] {
					power[k] += x * x
				}
			}
			for _, x := range l.change[0][:vec.Tile] {
				signs = signs<<1 | math.Float64bits(x)>>63
			}
			l.variance += max(power[0], power[1]) / float64(rounds*vec.Tile)
			l.signature[round] = signs
		})
	}
	s.clearDraws()
	s.measureGenerators()

	// A limit that all the devices together cannot move by a millionth of its
	// tolerance, as at a stiff source, is not theirs to hold.
	total := 0.0
	for _, n := range s.nodes {
		total += n.size
	}
	for i := range s.limits {
		l := &s.limits[i]
		if math.Sqrt(l.variance*total) <= 1e-6*l.tolerance {
			l.variance = 0
			continue
		}
		for k := range l.probes {
			l.offset[k] = s.pool.Row()
		}
	}
}

func (s *Solver) drawAtRandom(random *rand.Rand) {
	for _, n := range s.nodes {
		width := math.Sqrt(12 * n.size)
		for t := range vec.Tile {
			n.draw[t] = width * (random.Float64() - 0.5)
		}
	}
}

func (s *Solver) clearDraws() {
	for _, n := range s.nodes {
		clear(n.draw[:vec.Tile])
	}
}

// measureGenerators sets how far they can move each limit, one in each slot.
func (s *Solver) measureGenerators() {
	for batch := range slices.Chunk(s.generatorNodes(), vec.Tile) {
		for j, n := range batch {
			n.draw[j] = 1
		}
		s.survey.Run(0, 0)
		s.eachLimit(func(l *limit) {
			for k := range l.probes {
				for j, n := range batch {
					a, b := l.change[k][j]*n.generator.least, l.change[k][j]*n.generator.most
					if n.generator.available != nil {
						a, b = min(a, b, 0), max(a, b, 0)
					}
					l.leastChange[k] += min(a, b)
					l.mostChange[k] += max(a, b)
				}
			}
		})
		s.clearDraws()
	}
}

// clearlyHeld is a quick test that finds most limits held.
func (l *limit) clearlyHeld(slots int) bool {
	if l.slotLows != nil || l.slotHighs != nil {
		return false
	}
	least, most := vec.Span(l.offset[0][:slots], l.change[0])
	if !l.isDisc() {
		return l.low <= least && most <= l.high
	}
	leastQ, mostQ := vec.Span(l.offset[1][:slots], l.change[1])
	return max(least*least, most*most)+max(leastQ*leastQ, mostQ*mostQ) <= l.high*l.high
}

// watchBroken surveys the limits that are not watched, and returns their worst
// excess. It starts to watch the worst of each set of broken ones that are alike.
func (s *Solver) watchBroken() (worst float64, added bool) {
	s.runSurvey()
	excess := s.surveyed
	s.eachLimit(func(l *limit) {
		excess[l.index] = 0
		if l.variance > 0 && l.watch == nil && !l.clearlyHeld(s.slots) {
			excess[l.index] = l.excess(l.change, s.slots)
		}
	})
	var broken []*limit
	for i, x := range excess {
		worst = max(worst, x)
		if x > s.heldShare/2 {
			broken = append(broken, &s.limits[i])
		}
	}
	// The distance to a limit, in the draws' own measure, says which cuts deepest.
	depth := func(l *limit) float64 { return excess[l.index] * l.tolerance / math.Sqrt(l.variance) }
	slices.SortStableFunc(broken, func(a, b *limit) int { return cmp.Compare(depth(b), depth(a)) })
	before := len(s.watched)
	for _, l := range broken {
		if !slices.ContainsFunc(s.watched[before:], func(w *watch) bool {
			return differingBits(w.limit, l) <= similarBits
		}) {
			s.startWatch(l)
		}
	}
	return worst, len(s.watched) > before
}

// Of a signature's 96 bits, 24 differ where sensitivities correlate by 0.7, and
// 15 where they correlate by 0.9.
const similarBits, twinBits = 24, 15

func differingBits(a, b *limit) int {
	return bits.OnesCount64(a.signature[0]^b.signature[0]) + bits.OnesCount64(a.signature[1]^b.signature[1])
}
