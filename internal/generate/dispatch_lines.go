package generate

import (
	"context"
	"math"
	"math/rand/v2"

	"gridplan/dispatch"
)

// sizeLines joins the pairs of nets, or gives nil if the devices cannot balance.
// As in the paper, a line can carry four times its flow with no losses. Losses may
// then leave a district short, so a line that they fill is sized again.
func sizeLines(ctx context.Context, random *rand.Rand, n *dispatch.Network, pairs [][2]int) ([]*dispatch.Line, error) {
	const leastKW, headroom, rounds, iterationsEach = 5, 4, 20, 100
	first := len(n.Devices)
	for _, pair := range pairs {
		n.Devices = append(n.Devices, spreadingLine(pair))
	}
	r, err := dispatch.Solve(ctx, n, dispatch.Options{MaxIterations: 5000})
	if err != nil || r.Status != dispatch.Solved {
		return nil, err
	}
	peakKW := func(line int) (kw float64) {
		rows := r.KW[first+line]
		for t := range n.Slots {
			kw = max(kw, math.Abs(rows[t]-rows[n.Slots+t])/2)
		}
		return kw
	}
	lines := make([]*dispatch.Line, len(pairs))
	for i, pair := range pairs {
		lines[i] = &dispatch.Line{From: pair[0], To: pair[1], MaxKW: max(leastKW, headroom*peakKW(i)), Loss: between(random, 5, 15) / 100, XOverR: between(random, 4.5, 5.5)}
		n.Devices[first+i] = lines[i]
	}
	for range rounds {
		if r, err = dispatch.Solve(ctx, n, dispatch.Options{MaxIterations: iterationsEach, Start: r}); err != nil {
			return nil, err
		}
		sized := r.Status == dispatch.Solved
		for i, l := range lines {
			if kw := peakKW(i); kw > 0.99*l.MaxKW {
				l.MaxKW, sized = headroom*kw, false
			}
		}
		if sized {
			return lines, nil
		}
	}
	return nil, nil
}

// A spreadingLine has no loss or limit, and a small cost that spreads the flows.
type spreadingLine [2]int

const spreadingCost = 1e-3

func (l spreadingLine) Terminals() []int { return l[:] }

func (spreadingLine) Prox(kw, target []float64, rho, _ float64) {
	shrink := rho / (2*rho + 4*spreadingCost)
	for t, n := 0, len(kw)/2; t < n; t++ {
		kw[t] = shrink * (target[t] - target[n+t])
		kw[n+t] = -kw[t]
	}
}

func (spreadingLine) Cost(kw []float64, _ float64) (cost float64) {
	for _, p := range kw {
		cost += spreadingCost * p * p
	}
	return cost
}
