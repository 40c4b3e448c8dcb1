package validation

import (
	"math"
	"slices"

	"gridplan/study"
)

// SiteOverload is the kind of a Violation of a site's cap, in kW either way.
const SiteOverload = "site_kw"

// SiteKW is what each of the study's sites draws in each slot.
func (sc Schedule) SiteKW(s *study.Study) [][]float64 {
	rows, byName := make([][]float64, len(s.Sites)), make(map[string][]float64, len(s.Sites))
	for i, site := range s.Sites {
		rows[i] = make([]float64, s.Horizon.Slots)
		byName[site.Name] = rows[i]
	}
	add := func(site string, rates Rates) {
		for k, sum := 0, byName[site]; sum != nil && k < len(rates.KW); k++ {
			sum[rates.First+k] += rates.KW[k]
		}
	}
	for i, rates := range sc.Vehicles {
		add(s.Vehicles[i].Site, rates)
	}
	for i, rates := range sc.Storage {
		add(s.Storage[i].Site, rates)
	}
	return rows
}

// JudgeSites adds a Violation for each slot in which a schedule passes a site's
// cap. It needs no power flow, so r may be empty.
func (r *Report) JudgeSites(s *study.Study, sc Schedule) {
	if len(s.Sites) == 0 {
		return
	}
	for i, row := range sc.SiteKW(s) {
		site := s.Sites[i]
		for t, kw := range row {
			if math.Abs(kw) > site.MaxKW*(1+HeldFraction) {
				r.Violations = append(r.Violations, Violation{Slot: t, Element: "site." + site.Name, Kind: SiteOverload, Value: math.Abs(kw), Limit: site.MaxKW})
			}
		}
	}
	slices.SortStableFunc(r.Violations, func(a, b Violation) int { return a.Slot - b.Slot })
}
