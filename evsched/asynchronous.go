package evsched

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// asynchronous is Frank-Wolfe over lossy links. In iteration k each vehicle
// updates with the probability α, by the step γ = 2/(αk+2), and otherwise keeps
// its schedule. All update in iteration 0, which makes the schedule feasible.
// The lower bound still reads every vehicle's cheapest fill.
type asynchronous struct {
	*solver
	probability float64
	dice        []rand.PCG // by block
	k           int
	updateJob   func(worker, block int)
}

func newAsynchronous(s *solver, probability float64, seed uint64) *asynchronous {
	a := &asynchronous{solver: s, probability: probability, dice: make([]rand.PCG, len(s.parts))}
	seeds := rand.NewPCG(seed, 0)
	for block := range a.dice {
		a.dice[block].Seed(seeds.Uint64(), seeds.Uint64())
	}
	a.updateJob = a.updateBlock
	return a
}

func (a *asynchronous) step(k int) {
	a.k = k
	a.probe(0)
	a.sumBlocks(a.loadKW, a.updateJob)
}

func (a *asynchronous) updateBlock(_, block int) {
	gamma := 2 / (a.probability*float64(a.k) + 2)
	part, dice := a.emptyPart(block), a.dice[block]
	for i := range dealt(len(a.stays), len(a.parts), block) {
		v := &a.stays[i]
		if a.k == 0 || float64(dice.Uint64()>>11)/(1<<53) < a.probability {
			floats.Scale(1-gamma, v.kw)
			a.ranking.addCheapest(v.kw, gamma, v)
		}
		floats.Add(v.in(part), v.kw)
	}
	a.dice[block] = dice
}

func (a *asynchronous) finish() {
	for i := range a.stays {
		a.stays[i].scale(1)
	}
}
