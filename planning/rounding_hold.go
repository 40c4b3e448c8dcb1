package planning

import (
	"context"
	"slices"

	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/limits"
)

// hold cuts a solution until it keeps the floors, the sites' caps and the limits in AC,
// and gives it its flow. Cutting for a limit may put a charger below its floor, and
// turning that off may break a limit which it helped to hold, so they take turns.
func (r *rounder) hold(ctx context.Context, sol *solution) (err error) {
	const turns = 10 // each turns slots off for good, and two or three are usual
	r.turnOff(&sol.dispatch)
	for turn := 1; ; turn++ {
		sol.flow, err = r.flow(ctx, r.task, r.task.draws(sol.dispatch), sol.flow)
		if err != nil || r.task.model != AC {
			return err
		}
		if turn > turns {
			sol.converged = false
			return nil
		}
		if err := r.cutBack(ctx, r.task, sol); err != nil {
			return err
		}
		if !r.turnOff(&sol.dispatch) {
			return nil
		}
	}
}

// turnOff closes each slot that is below its floor or that a battery has no energy
// or room for, and all of a site's in a slot that passes its cap. It reports
// whether there was any.
func (r *rounder) turnOff(d *dispatch) (changed bool) {
	for again := true; again; {
		again = false
		overCap := r.task.portsOverCap(*d)
		for _, c := range r.chargers {
			device := c.device(*d)
			kw := slices.Clone(device.KW)
			for t, port := range device.Ports {
				if overCap[[2]int{port, device.First + t}] {
					kw[t] = 0
				}
			}
			if device.TurnOff(kw) || !slices.Equal(kw, device.KW) {
				c.follow(d, device.Plan(kw))
				again, changed = true, true
			}
		}
	}
	return changed
}

// portsOverCap is the set of ports and slots in which the port's site passes its cap.
func (t *task) portsOverCap(d dispatch) map[[2]int]bool {
	if len(t.Sites) == 0 {
		return nil
	}
	over := map[[2]int]bool{}
	limits.EachSiteBreach(t.Limits, d.SiteKW(&t.Problem), func(b limits.Breach) {
		for _, port := range t.Sites[t.Limits[b.Limit].Gauge] {
			over[[2]int{port, b.Slot}] = true
		}
	})
	return over
}

// cutBack is the last resort for a schedule whose flow may break a limit. If it does, a walk along it
// takes its place.
func (p *planner) cutBack(ctx context.Context, t *task, sol *solution) error {
	state, status := limits.StateOf(sol.flow), sol.flow.SlotStatus
	if p.breaches(t.acLimits, &state, status, 1) == nil && failedSlots(sol.flow, p.base.SlotStatus[t.first:]) == nil {
		return nil
	}
	return p.walkWithFloors(ctx, t, sol)
}

// walkWithFloors replaces a solution's schedule by one near it that keeps the floors, and holds in AC.
func (p *planner) walkWithFloors(ctx context.Context, t *task, sol *solution) error {
	c := p.correctionOf(t)
	c.Floors = &correction.Floors{VehicleKW: t.floors.vehicles, BatteryKW: t.floors.batteries}
	out, err := correction.Hold(ctx, c, sol.dispatch, sol.prices, p.options.Threads)
	if err != nil {
		return err
	}
	sol.dispatch = out.Dispatch
	sol.flow = out.Flow
	sol.converged = sol.converged && out.Converged
	return nil
}
