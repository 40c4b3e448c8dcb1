package hosting

import (
	"context"
	"math"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// findRanges settles how far each gauge may move. Where voltage is limited only at
// customers, the bus under assessment is one, but the other buses' additions are
// not there; so such a bus keeps its ranges to itself.
func (a *assessment) findRanges(ctx context.Context) error {
	n, withSites := a.study.Network, *a.study
	withSites.CustomerBuses = append([]string(nil), a.study.CustomerBuses...)
	for _, at := range a.sites {
		withSites.CustomerBuses = append(withSites.CustomerBuses, n.Buses[at.bus].Name)
	}
	all := limits.Of(&withSites)
	ranges, err := limits.Ranges(ctx, &withSites, all, a.Threads)
	if err != nil {
		return err
	}
	if a.study.Limits.Existing != study.SameSlot {
		a.flows += len(a.study.LoadScale)
	}
	for i, l := range all {
		if l.Kind != busadmm.Substation && l.Kind != busadmm.Flow || math.IsInf(ranges[i].Up(0), 1) {
			continue
		}
		gauge := l.Gauge
		if l.Kind == busadmm.Substation {
			gauge = -1
		}
		a.rated, a.ratingKVA = append(a.rated, gauge), append(a.ratingKVA, l.High)
		a.kvaRanges = append(a.kvaRanges, ranges[i])
	}

	a.voltRanges = ranges[limits.FirstVoltage:][:len(n.Voltages)]
	watched := a.study.VoltageLimits()
	for _, at := range a.sites {
		if watched[at.bus].Applies() {
			continue
		}
		for g := at.gauge; g < len(n.Voltages) && n.Voltages[g].Bus == at.bus; g++ {
			at.ownRanges = append(at.ownRanges, a.voltRanges[g])
			a.voltRanges[g] = limits.Unlimited()
		}
	}
	return nil
}

// voltRange is a voltage gauge's range while this search's bus has the addition.
func (s *search) voltRange(gauge int) *limits.Range {
	if k := gauge - s.gauge; k >= 0 && k < len(s.ownRanges) {
		return &s.ownRanges[k]
	}
	return &s.voltRanges[gauge]
}
