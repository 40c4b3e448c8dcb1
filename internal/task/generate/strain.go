package generate

import (
	"errors"
	"math"
	"slices"
	"time"
)

// strain gives some Varied studies more than their feeder can do.
func (v *variety) strain() error {
	s := v.study
	base, solved, err := measure(s, nil)
	if err != nil {
		return err
	}
	if !solved {
		return errors.New("the feeder has no solution without charging")
	}
	// A line that a vehicle lies beyond, and its current with no charging.
	site, baseAmps := v.lineAbove(s.Vehicles[0].Port.Bus), 0.0
	for g, gauge := range s.Network.Currents {
		if gauge.Element == "line."+busName(site) {
			baseAmps = max(baseAmps, base.amps[g])
		}
	}

	switch {
	case v.has("existing voltage", 0.08):
		s.Limits.VMinPU = round(base.lowPU+0.002+0.15*(sourcePU-base.lowPU), 4)
	case site > 0 && v.has("existing overload", 0.08):
		v.design.sites[site].ratingAmps = roundDigits(0.85*baseAmps, 3)
	case v.has("scarce", 0.12):
		// The substation just carries the base load, and the fleet asks for more
		// than the rest of the day leaves.
		s.Limits.SubstationKVA = math.Ceil(1.02 * base.sourceKVA)
		roomKWh, needKWh := 0.0, 0.0
		for _, scale := range s.LoadScale {
			roomKWh += (s.Limits.SubstationKVA - 0.8*base.sourceKVA*scale/slices.Max(s.LoadScale)) * s.Horizon.Hours()
		}
		for _, g := range s.Generators {
			roomKWh += 24 * g.MaxKW
		}
		for _, ev := range s.Vehicles {
			needKWh += ev.EnergyKWh
		}
		factor := math.Ceil(1.1 * roomKWh / needKWh)
		for i := range s.Vehicles {
			s.Vehicles[i].EnergyKWh *= factor
			s.Vehicles[i].MaxKW *= factor
		}
	case v.has("brief stays", 0.1):
		for i := 0; i < len(s.Vehicles); i += 5 {
			ev := &s.Vehicles[i]
			ev.Departure = ev.Arrival.Add(time.Duration(ev.EnergyKWh/ev.MaxKW*40+1) * time.Minute)
			ev.EnergyKWh = max(ev.EnergyKWh, math.Ceil(ev.MaxKW/20))
		}
	}
	return v.design.install(s)
}

// lineAbove returns the nearest site, from the named bus toward the source,
// that a line feeds, or else 0.
func (v *variety) lineAbove(bus string) int {
	sites := v.design.sites
	i := len(sites) - 1
	for busName(i) != bus {
		i--
	}
	for i > 0 && sites[i].branch != lineBranch {
		i = sites[i].parent
	}
	return i
}
