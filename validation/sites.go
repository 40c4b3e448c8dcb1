package validation

import (
	"math"
	"slices"

	"gridplan/study"
)

// SiteOverload is the kind of a Violation of a site's cap, in kW either way.
const SiteOverload = "site_kw"

// JudgeSites adds a Violation for each slot in which a schedule passes a site's
// cap. It needs no power flow, so r may be empty.
func (r *Report) JudgeSites(s *study.Study, sc Schedule) {
	if len(s.Sites) == 0 {
		return
	}
	sums := make(map[string][]float64, len(s.Sites))
	for _, site := range s.Sites {
		sums[site.Name] = make([]float64, s.Horizon.Slots)
	}
	add := func(site string, rates Rates) {
		for k := 0; sums[site] != nil && k < len(rates.KW); k++ {
			sums[site][rates.First+k] += rates.KW[k]
		}
	}
	for i, rates := range sc.Vehicles {
		add(s.Vehicles[i].Site, rates)
	}
	for i, rates := range sc.Storage {
		add(s.Storage[i].Site, rates)
	}
	for _, site := range s.Sites {
		for t, kw := range sums[site.Name] {
			if math.Abs(kw) > site.MaxKW*(1+HeldFraction) {
				r.Violations = append(r.Violations, Violation{Slot: t, Element: "site." + site.Name, Kind: SiteOverload, Value: math.Abs(kw), Limit: site.MaxKW})
			}
		}
	}
	slices.SortStableFunc(r.Violations, func(a, b Violation) int { return a.Slot - b.Slot })
}
