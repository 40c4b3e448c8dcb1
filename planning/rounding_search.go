package planning

// The search is a mixed-integer program, solved by package leastrate, for the chargers that it moves:
//
//	minimise    unserved energy first, and then the cost of energy
//	subject to  kW = 0 or floor ≤ |kW| ≤ rating, each device's state of charge,
//	            and the limits as rounding_limits.go linearises them.
//
// An AC flow follows each answer. If that breaks a limit, its bounds are narrowed and the search runs again.

import (
	"cmp"
	"context"
	"slices"

	"gridplan/internal/solver/cost"
	"gridplan/internal/solver/leastrate"
	"gridplan/internal/solver/limits"
)

const (
	// searchedSlots is the most slots, of all its devices together, with which a
	// fleet is searched whole: some 50 overnight stays in quarter hours. In a larger
	// one a floor is small beside the limits, and the pattern loses little.
	searchedSlots = 3000
	// searchWork bounds a search, at about a second. Few need a tenth of it.
	// Each later one of a task goes on from an answer, and gets half as much, to a 32nd.
	searchWork, mostHalvings = 400_000_000, 5
	// searchRounds bounds the AC flows of a search. Losses settle in two or three.
	searchRounds = 5
)

// search plans some of the chargers afresh, with everything else as in from, which
// must hold the limits, and the others' floors. It returns nil if it finds no solution.
// corrected says that the AC flow of its first answer broke a limit.
func (r *rounder) search(ctx context.Context, from *solution,
	moved chargers) (sol *solution, corrected bool, err error) {
	bounds, err := newLinearLimits(r, from, moved)
	if err != nil {
		return nil, false, err
	}
	problem := r.searchProblem(from, moved)
	sol = withOwnLists(from)
	sol.converged, sol.notes = true, slices.Clone(r.relaxed.notes)
	for round := range searchRounds {
		problem.Limits = bounds.limits()
		found, err := leastrate.Solve(ctx, problem, searchWork>>min(r.searches, mostHalvings))
		r.searches++
		if err != nil || (found == nil && round == 0) {
			return nil, false, err
		}
		if found == nil {
			break
		}
		for k, c := range moved {
			c.follow(&sol.dispatch, found.Plans[k])
			problem.Devices[k].KW = found.Plans[k].KW
		}
		if r.isRelaxation(moved, bounds) {
			r.lowerBound = max(r.lowerBound, r.task.costs(sol.dispatch).Total-found.Gap)
		}
		sol.flow, err = r.flow(ctx, r.task, r.task.draws(sol.dispatch), sol.flow)
		if err != nil {
			return nil, false, err
		}
		r.rounds++
		held, err := bounds.correct(sol)
		if err != nil {
			return nil, false, err
		}
		if held && failedSlots(sol.flow, from.flow.SlotStatus) == nil {
			return sol, round > 0, nil
		}
		if held {
			break // the linear limits know nothing of why the flow failed
		}
	}
	return sol, true, r.hold(ctx, sol)
}

// searchNear searches some chargers of a solution, and then again round those that are
// still short, which gives each of them more of the work. It may return nil.
func (r *rounder) searchNear(ctx context.Context, from *solution, near chargers) (*solution, error) {
	first, _, err := r.search(ctx, from, near)
	if err != nil || first == nil || !r.loses(first) {
		return first, err
	}
	rest, _ := r.nearFaults(first)
	if rest == nil || slices.Equal(rest, near) {
		return first, nil
	}
	second, _, err := r.search(ctx, first, rest)
	return r.better(first, second), err
}

// isRelaxation reports whether a search rules out no schedule that the task allows, so
// that what it proves is true of the task: it moves every device, under caps alone,
// and knows the whole cost.
func (r *rounder) isRelaxation(moved chargers, g *linearLimits) bool {
	t := r.task
	for i, bounded := range g.bounded {
		if bounded != nil && limits.FormOf(&t.Limits[i]) != limits.Sum {
			return false
		}
	}
	return cost.IsEnergyAlone(r.study) && len(t.Batteries) == 0 && len(moved) == len(r.chargers.all())
}

// searchProblem has no limits yet.
func (r *rounder) searchProblem(from *solution, moved chargers) *leastrate.Problem {
	t := r.task
	problem := &leastrate.Problem{PricePerMWh: t.PricePerMWh, CostQuadratic: t.CostQuadratic,
		SupplyKW: from.dispatch.SupplyKW(&t.Problem), SupplyShares: make([][]float64, len(t.Ports))}
	for _, c := range moved {
		for _, port := range c.ports() {
			problem.SupplyShares[port] = t.Model.SupplyShares(t.Ports[port])
		}
		device := c.device(from.dispatch)
		for k, kw := range device.KW {
			for phase, share := range problem.SupplyShares[device.Ports[k]] {
				problem.SupplyKW[phase][device.First+k] -= share * kw
			}
		}
		problem.Devices = append(problem.Devices, device)
	}
	return problem
}

// nearFaults picks the chargers that break a floor in a solution or that rounding has
// left short, each with its neighbours in its site or along the feeder. If they are
// too many, it picks those that are shortest, and all is false.
func (r *rounder) nearFaults(sol *solution) (picked chargers, all bool) {
	const (
		neighbours = 4 // on each side: the rest of a garage, or of a service transformer
		// The sensitivities take a row for each port, so this many take as much memory as an AC flow.
		mostPorts    = 128
		mostChargers = 4 * mostPorts
	)
	site := make([]int, len(r.task.Ports)) // from 1
	for k, ports := range r.task.Sites {
		for _, port := range ports {
			site[port] = k + 1
		}
	}
	order := r.chargers.all()
	slices.SortStableFunc(order, func(a, b charger) int {
		portA, portB := a.ports()[0], b.ports()[0]
		return cmp.Or(site[portA]-site[portB], portA-portB)
	})
	var faulty []int
	lostKWh, lost := make([]float64, len(order)), r.loses(sol)
	for k, c := range order {
		lostKWh[k] = c.lostKWh(sol.dispatch, r.relaxed.dispatch)
		device := c.device(sol.dispatch)
		if (lost && lostKWh[k] > 0) || !device.Holds(device.KW) {
			faulty = append(faulty, k)
		}
	}
	slices.SortStableFunc(faulty, func(a, b int) int { return cmp.Compare(lostKWh[b], lostKWh[a]) })
	taken, ports := make([]bool, len(order)), map[int]bool{}
	for _, centre := range faulty {
		if len(ports) >= mostPorts || len(picked) >= mostChargers {
			return picked, false
		}
		for k := max(0, centre-neighbours); k <= min(centre+neighbours, len(order)-1); k++ {
			if !taken[k] {
				taken[k], picked = true, append(picked, order[k])
				ports[order[k].ports()[0]] = true
			}
		}
	}
	return picked, true
}
