package generate

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/dispatch"
)

// A backup sells at twice the dearest price of curtailment.
const backupKW, backupPerKWh = 500, 4

// sizeLines joins the pairs of nets, or gives nil if the devices cannot balance.
// As in the paper, a line can carry four times its flow with no losses.
func sizeLines(ctx context.Context, random *rand.Rand, n *dispatch.Problem,
	pairs [][2]int) ([]*dispatch.Line, *dispatch.Result, error) {
	const leastKW, headroom = 5, 4
	first := len(n.Devices)
	for _, pair := range pairs {
		n.Devices = append(n.Devices, spreadingLine(pair))
	}
	r, err := dispatch.Solve(ctx, n, dispatch.Options{MaxIterations: 5000})
	if err != nil || r.Status != dispatch.Solved {
		return nil, nil, err
	}
	lines := make([]*dispatch.Line, len(pairs))
	for i, pair := range pairs {
		kw := max(leastKW, headroom*floats.Norm(r.KW[first+i], math.Inf(1)))
		lines[i] = &dispatch.Line{
			From: pair[0], To: pair[1], MaxKW: kw, Loss: between(random, 5, 15) / 100,
			XOverR: between(random, 4.5, 5.5),
		}
		n.Devices[first+i] = lines[i]
	}
	return lines, r, nil
}

// placeBackups solves on from r, and adds a tie to each net where losses drive the
// price past the backups'. Without them, most large networks have a district that
// cannot balance.
func placeBackups(ctx context.Context, n *dispatch.Problem, r *dispatch.Result) (nets []int, err error) {
	const rounds, iterationsEach = 200, 50
	row := func(x float64) []float64 { return slices.Repeat([]float64{x}, n.Slots) }
	tie := dispatch.Tie{ImportKW: row(backupKW), ExportKW: row(0), BuyPerKWh: row(backupPerKWh), SellPerKWh: row(0)}
	backed := make([]bool, n.Nets)
	for range rounds {
		r, err = dispatch.Solve(ctx, n, dispatch.Options{MaxIterations: iterationsEach, Start: r})
		if err != nil || r.Status == dispatch.Solved {
			return nets, err
		}
		for net, prices := range r.PricePerKWh {
			if !backed[net] && slices.Max(prices) > 1.5*backupPerKWh {
				tie.Net, backed[net], nets = net, true, append(nets, net)
				n.Devices, r.KW = append(n.Devices, new(tie)), append(r.KW, row(0))
			}
		}
	}
	return nil, errors.New("the network does not balance; try another seed")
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
