package scheduleview

import (
	"context"
	"fmt"
	"slices"

	"gridplan/internal/present/limitview"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// FindExisting sets s.Existing, once s has its Results.
func (s *Schedule) FindExisting(ctx context.Context) (err error) {
	last := s.Results[len(s.Results)-1].Report
	switch {
	case !limitview.MayHaveExisting(s.Study, slices.ContainsFunc(s.Results, ShowsExisting)):
	case last.Base != nil && !canMend(s.Study): // it was judged against the idle flow
		s.Existing = limitview.ExistingIn(s.Study, last.Base)
	default:
		s.Existing, err = limitview.FindExisting(ctx, s.Study, s.Options.Threads)
	}
	return err
}

// ShowsExisting reports whether a result lists an existing violation, or is short because of one.
func ShowsExisting(r *planning.Result) bool {
	listed := slices.ContainsFunc(violations(r), func(v validation.Violation) bool { return v.Existing })
	return listed || r.ShortByExistingKWh > 0
}

// canMend reports whether a study has a device that may run with no charging.
func canMend(s *study.Study) bool {
	gives := func(v study.Vehicle) bool { return v.Battery != nil || v.KVA > 0 }
	return len(s.Generators)+len(s.Storage) > 0 || slices.ContainsFunc(s.Vehicles, gives)
}

// shortByExisting says how much of a shortfall is due to limits that are already
// broken, and what to try. It starts with a blank, and is empty if none is.
func (s Schedule) shortByExisting() string {
	const leastKWh = 0.05 // less is shown as 0.0
	r := s.chosen()
	if r.ShortByExistingKWh < leastKWh {
		return ""
	}
	share := fmt.Sprintf("%.1f kWh", r.ShortByExistingKWh)
	if r.UnservedKWh-r.ShortByExistingKWh < leastKWh {
		share = "all"
	}
	var elements []string
	for _, b := range r.Binding {
		if b.Existing {
			elements = append(elements, b.Element)
		}
	}
	return fmt.Sprintf(" Limits that are already broken with no charging hold back %s of the shortfall.%s",
		share, limitview.SettingsToTry(s.Study, s.Study.Limits.Existing+1, elements))
}
