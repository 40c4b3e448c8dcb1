package planning

import (
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

// blameFloors lets a device blame a limit only for a shortfall that the limits
// cause with no floors. The others blame none, which makes min_kw their reason.
func (r *rounder) blameFloors(sol *solution) {
	vehicles := len(r.task.Vehicles)
	blames := slices.Repeat([]busadmm.Blame{{Limit: -1}}, len(r.chargers))
	copy(blames[:vehicles], r.relaxed.blames)
	copy(blames[vehicles:], r.relaxed.batteryBlames)
	byPort := make([]*busadmm.Blame, len(r.task.Ports))
	for i, c := range r.chargers {
		if blame := blames[i]; blame.Limit >= 0 && len(c.ports()) > 0 {
			byPort[c.ports()[0]] = &blame
		}
	}
	loses := r.loses(sol)
	for i, c := range r.chargers {
		switch {
		case c.lostKWh(sol.dispatch, r.relaxed.dispatch) == 0:
		case loses:
			blames[i] = busadmm.Blame{Limit: -1}
		case blames[i].Limit < 0: // it has only taken over a neighbour's shortfall
			blames[i] = r.nearestBlame(byPort, c.ports()[0])
		}
	}
	sol.blames, sol.batteryBlames = blames[:vehicles], blames[vehicles:]
}

// nearestBlame looks outwards from a port, and passes over the caps of other sites.
func (r *rounder) nearestBlame(byPort []*busadmm.Blame, port int) busadmm.Blame {
	for distance := range byPort {
		for _, other := range [2]int{port - distance, port + distance} {
			if other < 0 || other >= len(byPort) || byPort[other] == nil {
				continue
			}
			l := &r.task.Limits[byPort[other].Limit]
			if limits.FormOf(l) != limits.Sum || slices.Contains(r.task.Sites[l.Gauge], port) {
				return *byPort[other]
			}
		}
	}
	return busadmm.Blame{Limit: -1}
}
