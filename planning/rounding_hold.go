package planning

import (
	"context"
	"slices"

	"gridplan/internal/solver/limits"
)

// hold cuts a plan until it keeps the floors, the sites' caps and the limits in AC,
// and gives it its flow. Cutting for a limit may put a charger below its floor, and
// turning that off may break a limit which it helped to hold, so they take turns.
func (r *rounder) hold(ctx context.Context, made *plan) (err error) {
	const turns = 10 // each turns slots off for good, and two or three are usual
	r.turnOff(&made.dispatch)
	for turn := 1; ; turn++ {
		made.flow, err = r.flow(ctx, r.task, r.task.draws(made.dispatch), made.flow)
		if err != nil || r.task.model != AC {
			return err
		}
		if turn > turns {
			made.converged = false
			return nil
		}
		if err := r.cutBack(ctx, r.task, made); err != nil {
			return err
		}
		if !r.turnOff(&made.dispatch) {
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
