package busadmm

// A feeder has thousands of limits and few of them bind. So the iterations hold only an
// active set, and a scan of the whole feeder finds those that should join it.
//
// The scan also measures each limit's sensitivities h, without forming them. Under random
// draws z whose variances are the nodes' sizes, the reading h·z has the variance Σ size·h².
// And two readings whose correlation is cos θ differ in sign in a share θ/π of the trials.

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// Of a signature's 96 bits, 24 differ where sensitivities correlate by 0.7, and
// 15 where they correlate by 0.9.
const similarBits, twinBits = 24, 15

func differingBits(a, b *limit) int {
	return bits.OnesCount64(a.signature[0]^b.signature[0]) + bits.OnesCount64(a.signature[1]^b.signature[1])
}

// connect compiles the scan, and measures how the devices move each limit. Their draws must be zero.
func (ls *limitSet) connect(m *model, d *devices) {
	ls.team.Do(func() { ls.compileScan(m, d.nodes) }, ls.reserveOffsets)
	ls.measureSensitivities(d.nodes)
	ls.measureGeneratorReach(d.generators)

	// A limit that all the devices together cannot move by a millionth of its
	// tolerance, as at a stiff source, is not theirs to hold.
	const leastShare = 1e-6
	total := d.totalSize()
	for i := range ls.all {
		l := &ls.all[i]
		if math.Sqrt(l.variance*total) <= leastShare*l.tolerance {
			l.variance = 0
			continue
		}
		for k := range l.probes {
			l.offset[k] = ls.pool.Row()
		}
	}
}

func (ls *limitSet) compileScan(m *model, nodes []node) {
	b := ls.newBuilder()
	ports := make([]tree.Probe, len(nodes))
	for k := range nodes {
		ports[k] = nodes[k].port
	}
	state := m.Forward(b, ports, drawInputs(b, nodes))
	for i := range ls.all {
		l := &ls.all[i]
		for k, probe := range l.probes {
			l.change[k] = b.Keep(state.Read(b, probe))
		}
	}
	ls.scanProgram = b.Compile()
}

// reserveOffsets clears the memory that the offsets will take.
func (ls *limitSet) reserveOffsets() {
	rows := 0
	for i := range ls.all {
		rows += len(ls.all[i].probes)
	}
	ls.pool.Reserve(rows)
}

// drawsChanged must follow any move of the draws.
func (ls *limitSet) drawsChanged() { ls.scanned = false }

// scan brings every limit's change up to date.
func (ls *limitSet) scan() {
	if !ls.scanned {
		ls.run(ls.scanProgram)
		ls.scanned = true
	}
}

// scanOnce is scan for draws that are about to change.
func (ls *limitSet) scanOnce() {
	ls.run(ls.scanProgram)
	ls.scanned = false
}

// measureSensitivities sets each limit's variance and signature, with one trial in each slot of a tile.
func (ls *limitSet) measureSensitivities(nodes []node) {
	random := rand.New(rand.NewPCG(1, 1))
	const rounds = len(limit{}.signature)
	for round := range rounds {
		drawAtRandom(nodes, random)
		ls.scanProgram.Run(0, 0)
		ls.each(func(l *limit) {
			var squares [2]float64
			for k := range l.probes {
				for _, x := range l.change[k][:vec.Tile] {
					squares[k] += x * x
				}
			}
			l.variance += max(squares[0], squares[1]) / float64(rounds*vec.Tile)

			var signs uint64
			for _, x := range l.change[0][:vec.Tile] {
				signs = signs<<1 | math.Float64bits(x)>>63
			}
			l.signature[round] = signs
		})
	}
	clearTrials(nodes)
}

// drawAtRandom fills the first tile of each draw with uniform numbers whose variance is the node's size.
func drawAtRandom(nodes []node, random *rand.Rand) {
	for k := range nodes {
		width := math.Sqrt(12 * nodes[k].size)
		for t := range vec.Tile {
			nodes[k].draw[t] = width * (random.Float64() - 0.5)
		}
	}
}

func clearTrials(nodes []node) {
	for k := range nodes {
		clear(nodes[k].draw[:vec.Tile])
	}
}

// findBroken scans the limits outside the active set, and returns their worst excess. Of those
// whose excess is over threshold, it also returns the worst of each group that respond alike.
func (ls *limitSet) findBroken(threshold float64) (worst float64, chosen []*limit) {
	ls.scan()
	excess := ls.excesses
	ls.each(func(l *limit) {
		excess[l.index] = 0
		if l.movable() && l.active == nil && !l.clearlyHeld(ls.slots) {
			excess[l.index] = l.excess(l.change, ls.slots)
		}
	})
	var broken []*limit
	for i, x := range excess {
		worst = max(worst, x)
		if x > threshold {
			broken = append(broken, &ls.all[i])
		}
	}
	// The worst is that for which the draws must move farthest.
	distance := func(l *limit) float64 { return excess[l.index] * l.tolerance / math.Sqrt(l.variance) }
	slices.SortStableFunc(broken, func(a, b *limit) int { return cmp.Compare(distance(b), distance(a)) })
	for _, l := range broken {
		if !slices.ContainsFunc(chosen, func(other *limit) bool { return differingBits(other, l) <= similarBits }) {
			chosen = append(chosen, l)
		}
	}
	return worst, chosen
}

// holdsExactLimits says whether those that no state corrects are within mostExcess.
func (ls *limitSet) holdsExactLimits(mostExcess float64) bool {
	for i := range ls.all {
		if l := &ls.all[i]; l.movable() && !l.correctable() {
			ls.scan()
			if l.excess(l.change, ls.slots) > mostExcess {
				return false
			}
		}
	}
	return true
}
