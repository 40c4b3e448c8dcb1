package dispatch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/huge"
	"gridplan/internal/kernel/team"
	"gridplan/internal/kernel/vec"
)

const (
	// The controller of ρ has the paper's gains. They then fade, so that ρ settles.
	proportional, derivative = 0.005, 0.01
	fullGainIterations       = 1500
	firstRho                 = 0.03
	leastRho, mostRho        = 1e-9, 1e6
	overRelaxation           = 1.7
	// Sums are taken by fixed blocks of devices or nets, so threads do not change them.
	blockSize  = 32
	probeEvery = 50
)

type solver struct {
	*Problem
	team *team.Team
	// kw and balanced (the paper's z) have a row for each terminal.
	kw, balanced []float64
	// price and short have a row for each net.
	price, short []float64
	first        []int   // each device's first terminal, and then the count
	netOf        []int   // by terminal
	onNet        [][]int // each net's terminals
	// sharing is the terminals of each net that share its imbalance. A fixed load
	// cannot answer, so it is left out where the net has any other.
	sharing    [][]int
	rho        float64
	scratch    [][]float64 // by worker
	sumA, sumB []float64   // by block
}

// Solve dispatches a network. An error is for bad input or an ended ctx; see also
// the result's Status.
func Solve(ctx context.Context, n *Problem, o Options) (*Result, error) {
	if err := cmp.Or(n.check(), need(o.Tolerance >= 0 && finite(o.Tolerance) && o.MaxIterations >= 0,
		"the tolerance and the limit of iterations must be finite and not negative")); err != nil {
		return nil, err
	}
	s := newSolver(n, o.Threads)
	defer s.team.Close()
	if o.Start != nil {
		if err := s.startFrom(o.Start); err != nil {
			return nil, err
		}
	}
	r := &Result{Status: NotConverged, PricePerKWh: rowsOf(s.price, n.Slots), ShortKW: rowsOf(s.short, n.Slots)}
	if err := s.iterate(ctx, o, r); err != nil {
		return nil, err
	}
	for d := range n.Devices {
		r.KW = append(r.KW, s.rows(s.kw, s.first[d], s.first[d+1]))
	}
	if err := r.addCosts(n); err != nil {
		return nil, err
	}
	return r, nil
}

func newSolver(n *Problem, threads int) *solver {
	s := &solver{Problem: n, team: team.New(threads), rho: firstRho, first: []int{0}, onNet: make([][]int, n.Nets)}
	widest := 1
	for _, d := range n.Devices {
		nets := d.Terminals()
		for _, net := range nets {
			s.onNet[net], s.netOf = append(s.onNet[net], len(s.netOf)), append(s.netOf, net)
		}
		s.first, widest = append(s.first, len(s.netOf)), max(widest, len(nets))
	}
	s.chooseSharing()
	s.kw, s.balanced = huge.Floats(len(s.netOf)*n.Slots), huge.Floats(len(s.netOf)*n.Slots)
	s.price, s.short = huge.Floats(n.Nets*n.Slots), huge.Floats(n.Nets*n.Slots)
	for range s.team.Size() {
		s.scratch = append(s.scratch, make([]float64, 2*widest*n.Slots))
	}
	most := blocks(max(n.Nets, len(n.Devices)))
	s.sumA, s.sumB = make([]float64, most), make([]float64, most)
	return s
}

func (s *solver) chooseSharing() {
	s.sharing = make([][]int, s.Nets)
	for d, device := range s.Devices {
		if _, fixed := device.(*FixedLoad); !fixed {
			for k := s.first[d]; k < s.first[d+1]; k++ {
				s.sharing[s.netOf[k]] = append(s.sharing[s.netOf[k]], k)
			}
		}
	}
	for net, terminals := range s.sharing {
		if terminals == nil {
			s.sharing[net] = s.onNet[net]
		}
	}
}

func blocks(n int) int { return (n + blockSize - 1) / blockSize }

func (s *solver) rows(flat []float64, from, to int) []float64 {
	return flat[from*s.Slots : to*s.Slots : to*s.Slots]
}

func (s *solver) row(flat []float64, i int) []float64 { return s.rows(flat, i, i+1) }

func (s *solver) startFrom(r *Result) error {
	fits := len(r.KW) == len(s.Devices) && len(r.PricePerKWh) == s.Nets &&
		!slices.ContainsFunc(r.PricePerKWh, func(row []float64) bool { return len(row) != s.Slots })
	for d := 0; fits && d < len(r.KW); d++ {
		kw := s.rows(s.kw, s.first[d], s.first[d+1])
		fits = len(kw) == len(r.KW[d])
		copy(kw, r.KW[d])
	}
	if !fits {
		return errors.New("the warm start is of a network with other terminals or slots")
	}
	if r.Status == Unbalanced {
		return nil // its prices grew without bound
	}
	copy(s.balanced, s.kw)
	for net, terminals := range s.sharing {
		copy(s.row(s.price, net), r.PricePerKWh[net])
		short := s.addUp(net)
		for _, k := range terminals {
			floats.AddScaled(s.row(s.balanced, k), -1/float64(len(terminals)), short)
		}
	}
	if len(r.History) > 0 {
		s.rho = vec.Clip(r.History[len(r.History)-1].Rho, leastRho, mostRho)
	}
	return nil
}

func (s *solver) iterate(ctx context.Context, o Options, r *Result) error {
	tolerance, values := cmp.Or(o.Tolerance, 1e-3), float64(len(s.kw))
	moveDevices, averageNets := s.moveDevices, s.averageNets
	lastError := 0.0
	for k := range cmp.Or(o.MaxIterations, 20000) {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.team.Each(blocks(len(s.Devices)), moveDevices)
		primal, dual := s.sum(s.Nets, averageNets)
		it := Iterate{math.Sqrt(primal / values), s.rho * math.Sqrt(dual/values), s.rho}
		if !finite(it.PrimalKW, it.DualPerKWh) {
			return errors.New("a device's schedule is not finite")
		}
		r.History = append(r.History, it)
		if o.Progress != nil {
			o.Progress(it)
		}
		if it.PrimalKW <= tolerance && it.DualPerKWh <= tolerance {
			r.Status = Solved
			return nil
		}
		if k > 0 && k%probeEvery == 0 && it.PrimalKW > max(tolerance/100, 0.99*r.History[k-probeEvery].PrimalKW) &&
			s.cannotBalance(it.PrimalKW) {
			r.Status = Unbalanced
			return nil
		}
		// The paper's ρ‖r‖/‖s‖ − 1, mirrored so that ρ can fall as fast as it rises,
		// and bounded because either residual may vanish.
		v := math.Copysign(min(math.Sqrt(max(primal, dual)/min(primal, dual))-1, 10), primal-dual)
		fade := min(1, fullGainIterations/float64(k+1))
		s.rho = vec.Clip(s.rho*math.Exp(fade*fade*(proportional*v+derivative*(v-lastError))), leastRho, mostRho)
		lastError = v
	}
	return nil
}

// sum runs a job on the blocks of n items, and adds what it leaves in sumA and sumB.
func (s *solver) sum(n int, job func(worker, block int)) (a, b float64) {
	s.team.Each(blocks(n), job)
	for i := range blocks(n) {
		a, b = a+s.sumA[i], b+s.sumB[i]
	}
	return a, b
}

// moveDevices is the paper's (8).
func (s *solver) moveDevices(worker, block int) {
	for d := block * blockSize; d < min((block+1)*blockSize, len(s.Devices)); d++ {
		from, to := s.first[d], s.first[d+1]
		for k := from; k < to; k++ {
			floats.AddScaledTo(s.row(s.scratch[worker], k-from), s.row(s.balanced, k), -1/s.rho,
				s.row(s.price, s.netOf[k]))
		}
		s.Devices[d].Prox(s.rows(s.kw, from, to), s.rows(s.scratch[worker], 0, to-from), s.rho, s.Hours)
	}
}

func (s *solver) addUp(net int) (short []float64) {
	short = s.row(s.short, net)
	clear(short)
	for _, k := range s.onNet[net] {
		floats.Add(short, s.row(s.kw, k))
	}
	return short
}

// averageNets is the paper's (9), over-relaxed, and leaves the squares of r and s/ρ.
func (s *solver) averageNets(_, block int) {
	primal, dual := 0.0, 0.0
	for net := block * blockSize; net < min((block+1)*blockSize, s.Nets); net++ {
		short, share := s.addUp(net), 1/float64(max(len(s.sharing[net]), 1))
		primal += floats.Dot(short, short) / float64(max(len(s.onNet[net]), 1))
		floats.AddScaled(s.row(s.price, net), overRelaxation*s.rho*share, short)
		for _, k := range s.sharing[net] {
			kw, balanced := s.row(s.kw, k)[:len(short)], s.row(s.balanced, k)[:len(short)]
			for t, total := range short {
				move := kw[t] - total*share - balanced[t]
				balanced[t] += overRelaxation * move
				dual += move * move
			}
		}
	}
	s.sumA[block], s.sumB[block] = primal, dual
}

// cannotBalance tests the mean imbalance p̄ as a Farkas certificate. Each device is
// pulled far along −p̄, so hard that its cost is nothing. Balance needs p̄·p = 0, so
// if all together can hardly lower p̄·p, there is none, and p̄ is as small as can be.
func (s *solver) cannotBalance(rmsKW float64) bool {
	reach := 1e5 * max(floats.Norm(s.kw, math.Inf(1)), 1) / rmsKW
	now, least := s.sum(len(s.Devices), func(worker, block int) {
		s.sumA[block], s.sumB[block] = 0, 0
		for d := block * blockSize; d < min((block+1)*blockSize, len(s.Devices)); d++ {
			nets := s.netOf[s.first[d]:s.first[d+1]]
			kw := s.rows(s.kw, s.first[d], s.first[d+1])
			target, pulled := s.rows(s.scratch[worker], 0, len(nets)), s.rows(s.scratch[worker], len(nets), 2*len(nets))
			for k, net := range nets {
				floats.AddScaledTo(s.row(target, k), s.row(kw, k), -reach/float64(len(s.sharing[net])),
					s.row(s.short, net))
			}
			copy(pulled, kw)
			s.Devices[d].Prox(pulled, target, mostRho, s.Hours)
			for k, net := range nets {
				s.sumA[block] += floats.Dot(s.row(kw, k), s.row(s.short, net)) / float64(len(s.sharing[net]))
				s.sumB[block] += floats.Dot(s.row(pulled, k), s.row(s.short, net)) / float64(len(s.sharing[net]))
			}
		}
	})
	return least > 0.999*now
}
