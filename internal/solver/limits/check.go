package limits

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gridplan/study"
)

// Check reports limits that cannot judge a schedule. The study must have a Network.
// Each test is written so that NaN, which no reading can pass, fails it.
func Check(s *study.Study) error {
	switch l := s.Limits; {
	case !(l.VMinPU < l.VMaxPU):
		return errors.New("the lower limit on voltage must be below the upper; start from study.DefaultLimits")
	case !(min(l.LineLoadingPercent, l.TransformerLoadingPercent) > 0):
		return errors.New("the limits on loading must be above zero; start from study.DefaultLimits")
	case !(min(l.SubstationKVA, l.DefaultAmps) >= 0):
		return errors.New("the substation's kVA and the default amps must be zero or more")
	case l.Existing < study.SameSlot || l.Existing > study.IgnoreExisting:
		return errors.New("the rule for existing violations is not one of the study.ExistingRule constants")
	case l.Ratings < study.Nameplate || l.Ratings > study.Emergency:
		return errors.New("the choice of ratings is not one of the study.Rating constants")
	}
	if err := checkOwnLimits(s); err != nil {
		return err
	}
	return CheckSites(s)
}

// CheckSites is the part of Check that needs no Network.
func CheckSites(s *study.Study) error {
	known := make(map[string]bool, len(s.Sites))
	for _, site := range s.Sites {
		if site.Name == "" || known[site.Name] || !(site.MaxKW > 0) {
			return fmt.Errorf("site %q needs a name of its own, and a cap above 0", site.Name)
		}
		known[site.Name] = true
	}
	for i := range s.Vehicles {
		if v := &s.Vehicles[i]; v.Site != "" && !known[v.Site] {
			return fmt.Errorf("vehicle %q is at site %q, which the study does not have", v.ID, v.Site)
		}
	}
	for i := range s.Storage {
		if b := &s.Storage[i]; b.Site != "" && !known[b.Site] {
			return fmt.Errorf("storage %q is at site %q, which the study does not have", b.ID, b.Site)
		}
	}
	return nil
}

// checkOwnLimits checks the bands and the exceptions.
func checkOwnLimits(s *study.Study) error {
	if len(s.Bands)+len(s.Exceptions) == 0 {
		return nil
	}
	usable := func(figures ...float64) bool { return slices.Min(figures) >= 0 && !math.IsInf(slices.Max(figures), 1) }
	for _, band := range s.Bands {
		if !usable(band.KV, band.VMinPU, band.VMaxPU) || band.KV == 0 {
			return fmt.Errorf("the band for %g kV needs a level above zero, and finite limits of zero or more", band.KV)
		}
	}
	for _, e := range s.Exceptions {
		if !usable(e.VMinPU, e.VMaxPU, e.LoadingPercent, e.RatingAmps, e.RatingKVA) {
			return fmt.Errorf("the exception for %q needs finite figures of zero or more", e.Element)
		}
	}
	for bus, l := range s.VoltageLimits() {
		if l.MinPU >= l.MaxPU {
			return fmt.Errorf("at bus %s the lower limit on voltage, %g, is not below the upper, %g; "+
				"correct its band or exception",
				s.Network.Buses[bus].Name, l.MinPU, l.MaxPU)
		}
	}
	return nil
}
