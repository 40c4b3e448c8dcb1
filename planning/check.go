package planning

import (
	"errors"
	"fmt"

	"gridplan/study"
)

func checkStudy(s *study.Study) error {
	slots := s.Horizon.Slots
	if slots <= 0 || s.Horizon.Step <= 0 {
		return errors.New("planning: the study's horizon needs slots and a step")
	}
	if err := checkSites(s); err != nil || s.Feeder == nil {
		return err
	}
	if len(s.PricePerMWh) != slots || len(s.LoadScale) != slots {
		return errors.New("planning: the study needs a price and a load for each slot")
	}
	connected := s.Network != nil
	for i := range s.Vehicles {
		connected = connected && len(s.Vehicles[i].Legs) > 0
	}
	for _, g := range s.Generators {
		connected = connected && len(g.Legs) > 0
	}
	for _, b := range s.Storage {
		connected = connected && len(b.Legs) > 0
	}
	if !connected {
		return errors.New("planning: the study's devices are not on its network; call its Connect method")
	}
	return nil
}

func checkSites(s *study.Study) error {
	known := map[string]bool{"": true}
	for _, site := range s.Sites {
		if known[site.Name] || !(site.MaxKW > 0) {
			return fmt.Errorf("planning: site %q needs a name of its own, and a cap above 0", site.Name)
		}
		known[site.Name] = true
	}
	for i := range s.Vehicles {
		if v := &s.Vehicles[i]; v.Site != "" && !known[v.Site] {
			return fmt.Errorf("planning: vehicle %q is at site %q, which the study does not have", v.ID, v.Site)
		}
	}
	for _, b := range s.Storage {
		if !known[b.Site] {
			return fmt.Errorf("planning: storage %q is at site %q, which the study does not have", b.ID, b.Site)
		}
	}
	return nil
}
