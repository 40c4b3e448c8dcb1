package hosting

import (
	"context"
	"fmt"
	"slices"

	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// watchLimits hands each of the study's limits to its criterion, with the range
// that the rule for existing violations allows it.
func (a *assessment) watchLimits(ctx context.Context) error {
	// A bus with the addition is a customer, so every candidate's voltage gets a limit.
	s := *a.study
	s.CustomerBuses = slices.Clone(s.CustomerBuses)
	for _, at := range a.candidates {
		s.CustomerBuses = append(s.CustomerBuses, s.Network.Buses[at.bus].Name)
	}
	all := limits.Of(&s)
	ranges, err := limits.Ranges(ctx, &s, all, a.Threads)
	if err != nil {
		return err
	}
	if s.Limits.Existing != study.SameSlot {
		a.flows += len(s.LoadScale) // Ranges has solved every slot
	}
	for i := range all {
		if err := a.watch(&all[i], ranges[i]); err != nil {
			return err
		}
	}
	a.separateOwnRanges()
	return nil
}

// watch refuses a limit that no criterion takes, since a capacity that left it
// out could be too high.
func (a *assessment) watch(l *limits.Limit, allowed limits.Range) error {
	label := limits.Name(a.study, l, false)
	kind, known := limitKinds[label.Kind]
	known = known && kind.gauge == l.Kind
	switch {
	case known && kind.criterion == unaffected:
		return nil
	case !known || methods[kind.criterion].watch == nil:
		return fmt.Errorf("hosting: the search by bus cannot assess the limit %q on %s", label.Kind, label.Element)
	}
	methods[kind.criterion].watch(a, l, allowed)
	return nil
}
