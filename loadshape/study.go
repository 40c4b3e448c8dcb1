package loadshape

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/study"
)

// A Fleet is a study as a Problem. Its Batteries are its Units', in order, and
// its Sites the study's.
type Fleet struct {
	Problem
	// Units name what no schedule can give a stay, which the Problem leaves out.
	Units []study.Unit
	// Notes say what in the study plays no part.
	Notes []string
}

// FromStudy takes a study with no feeder. Sigma is a hundredth of the number of
// batteries, at which wear gives up about 1 % of the fleet's effect.
func FromStudy(s *study.Study) (*Fleet, error) {
	if s.Feeder != nil {
		return nil,
			errors.New(
				`the study has a feeder, whose limits load shaping would not check; ` +
					`use "gridplan schedule", or take the feeder out of study.toml ` +
					`and give the net load as base_kw in profiles.csv`)
	}
	slots := s.Horizon.Slots
	if slots < 1 || s.Horizon.Step <= 0 || len(s.BaseKW) != slots || s.TargetKW != nil && len(s.TargetKW) != slots {
		return nil,
			errors.New("loadshape: the study needs slots and a step, with a base load and any target for each slot")
	}
	if len(s.Sites)*s.Horizon.Slots > maxSiteSlots {
		return nil, fmt.Errorf("%d sites over %d slots pass the limit of %d site slots; shorten the study",
			len(s.Sites), s.Horizon.Slots, maxSiteSlots)
	}
	f := &Fleet{Units: s.Units(true), Notes: unused(s)}
	f.NetKW = slices.Clone(s.BaseKW)
	f.Sigma = float64(max(len(f.Units), 1)) / 100
	f.Batteries = make([]battery.Battery, len(f.Units))
	if s.TargetKW != nil {
		floats.Sub(f.NetKW, s.TargetKW)
	}
	sites := map[string]int{}
	for k, site := range s.Sites {
		sites[site.Name] = k
		f.Sites = append(f.Sites, Site{
			MinKW: slices.Repeat([]float64{-site.MaxKW}, len(f.NetKW)),
			MaxKW: slices.Repeat([]float64{site.MaxKW}, len(f.NetKW)),
		})
	}
	for i := range f.Units {
		f.Batteries[i] = f.Units[i].Battery
		for _, stay := range f.Units[i].Stays {
			var name string
			if stay.IsStorage {
				name = s.Storage[stay.Row].Site
			} else {
				name = s.Vehicles[stay.Row].Site
			}
			if k, known := sites[name]; known {
				f.Sites[k].Members = append(f.Sites[k].Members, Member{i, stay.From, stay.To})
			} else if name != "" {
				return nil, fmt.Errorf("the site %q is not among the study's", name)
			}
		}
	}
	return f, nil
}

func unused(s *study.Study) (notes []string) {
	var degradation, minKW, kva bool
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		degradation = degradation || v.Battery != nil && v.Battery.Degradation > 0
		minKW = minKW || v.MinKW > 0
		kva = kva || v.KVA > 0
	}
	for _, store := range s.Storage {
		degradation, kva = degradation || store.Degradation > 0, kva || store.KVA > 0
	}
	note := func(applies bool, text string) {
		if applies {
			notes = append(notes, text)
		}
	}
	note(degradation, "The batteries' own degradation is not used: sigma weighs the wear of all alike.")
	note(minKW, "min_kw is not held: a charger may be planned at any power up to its rating.")
	note(kva, "kva only caps a charger's kW: no reactive power is planned.")
	note(len(s.Generators) > 0, "Generators are not run: put their output in base_kw.")
	note(s.CostQuadratic != 0 || slices.ContainsFunc(s.PricePerMWh, func(price float64) bool { return price != 0 }),
		"Prices and supply costs do not steer the shaped schedule. Prices are used only to compare it with "+
			"time-of-use charging.")
	return notes
}
