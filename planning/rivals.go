package planning

import (
	"context"
)

// mostOnlineWork bounds the buses times the slots squared for which the optimal policy tries the
// online one, which plans again in nearly every slot. It is 1,000 buses for a day of quarter-hours.
const mostOnlineWork = 1e7

// rivals gives the schedules of the other policies. Where controls keep the optimal policy from
// proving its shortfall, it tries them, so that it serves no less than one that holds.
func (p *planner) rivals() (all []func(context.Context) (*dispatch, error)) {
	policies := []Policy{Immediate, Cheapest}
	if slots := float64(p.study.Horizon.Slots); float64(len(p.study.Network.Buses))*slots*slots <= mostOnlineWork {
		policies = append(policies, Online)
	}
	for _, policy := range policies {
		all = append(all, func(ctx context.Context) (*dispatch, error) {
			quiet := *p
			quiet.options.Progress = nil
			made, err := quiet.plan(ctx, policy)
			if err != nil {
				return nil, err
			}
			return &made.dispatch, nil
		})
	}
	return all
}
