package study

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gridplan/feeders/network"
)

// A LoadingLimit is what one conductor may carry.
type LoadingLimit struct {
	// RatingAmps is what its loading is stated in percent of: a winding's nameplate
	// or a line's normal rating, unless an Exception replaces it. It is 0 for a
	// conductor that has no rating, and is not assessed.
	RatingAmps float64
	// Percent is the most loading allowed, and +Inf where an Exception ignores it.
	// A higher normal or emergency rating raises it.
	Percent float64
}

// Applies reports whether the conductor is limited at all.
func (l LoadingLimit) Applies() bool { return l.RatingAmps > 0 && !math.IsInf(l.Percent, 1) }

// LoadingLimits gives the limit of each of the network's current gauges. The
// study must have a Network.
func (s *Study) LoadingLimits() []LoadingLimit {
	gauges := s.Network.Currents
	limits, exceptions := make([]LoadingLimit, len(gauges)), s.loadingExceptions()
	general := s.Limits.withLoadingDefaults()
	for g := range gauges {
		gauge := &gauges[g]
		var own loadingException
		if exceptions != nil {
			own = exceptions[g]
		}
		percent := general.LineLoadingPercent
		if gauge.Transformer {
			percent = general.TransformerLoadingPercent
		}
		percent = cmp.Or(own.percent, percent)

		ratingAmps := cmp.Or(own.amps, gauge.RatingAmps)
		if ratingAmps == 0 && strings.HasPrefix(gauge.Element, "line.") {
			ratingAmps = s.Limits.DefaultAmps
		}
		if chosen := s.Limits.Ratings.amps(gauge); own.amps == 0 && chosen > 0 {
			ratingAmps = cmp.Or(ratingAmps, chosen)
			percent = scalePercent(percent, chosen/ratingAmps)
		}
		if own.ignore {
			percent = math.Inf(1)
		}
		limits[g] = LoadingLimit{ratingAmps, percent}
	}
	return limits
}

// amps is the gauge's rating of this kind, or the nearest before it, or 0.
func (r Rating) amps(gauge *network.CurrentGauge) float64 {
	normal := cmp.Or(gauge.NormalAmps, gauge.RatingAmps)
	switch r {
	case Normal:
		return normal
	case Emergency:
		return max(gauge.EmergencyAmps, normal)
	}
	return gauge.RatingAmps
}

// RatingNotes say how many elements lack the rating that Limits.Ratings asks for,
// and what they keep. [Read] has put them in Notes. The study must have a Feeder.
func (s *Study) RatingNotes() (notes []string) {
	f, chosen := s.Feeder, s.Limits.Ratings
	transformers, lines := 0, 0
	for i := range f.Transformers {
		t := &f.Transformers[i]
		if chosen == Normal && t.NormalKVA == 0 || chosen == Emergency && t.EmergencyKVA == 0 {
			transformers++
		}
	}
	for i := range f.Lines {
		if chosen == Emergency && f.Lines[i].EmergencyAmps < f.Lines[i].RatingAmps {
			lines++
		}
	}
	kept := "their nameplate"
	if chosen == Emergency {
		kept = "their normal rating or else their nameplate"
	}
	if transformers > 0 {
		notes = append(notes, fmt.Sprintf("%d of the feeder's %d transformers state no %v rating, and keep %s",
			transformers, len(f.Transformers), chosen, kept))
	}
	if lines > 0 {
		notes = append(notes, fmt.Sprintf(
			"%d of the feeder's %d lines state no emergency rating, or one below the normal, and keep the normal",
			lines, len(f.Lines)))
	}
	return notes
}

// scalePercent rounds away the error of a division, so that 27.5 kVA on a
// nameplate of 25 is shown as 110 %.
func scalePercent(percent, factor float64) float64 {
	if factor == 1 {
		return percent
	}
	return math.Round(1e9*percent*factor) / 1e9
}

// A loadingException is what all exceptions together say of one gauge.
type loadingException struct {
	amps, percent float64
	ignore        bool
}

// loadingExceptions is by current gauge, and nil if the study has no exceptions.
func (s *Study) loadingExceptions() []loadingException {
	if len(s.Exceptions) == 0 {
		return nil
	}
	n := s.Network
	nameplateKVA := make(map[string]float64, len(n.Feeder.Transformers))
	for _, t := range n.Feeder.Transformers {
		nameplateKVA["transformer."+t.Name] = t.Windings[0].KVA
	}
	all, conductors := make([]loadingException, len(n.Currents)), conductorNames(n)
	for _, e := range s.Exceptions {
		matched, _ := conductors.match(e.Element)
		for _, g := range matched {
			gauge, amps := &n.Currents[g], e.RatingAmps
			if gauge.Transformer {
				amps = gauge.RatingAmps * (e.RatingKVA / nameplateKVA[gauge.Element])
			}
			if e.Ignore || amps != 0 || e.LoadingPercent != 0 {
				all[g] = loadingException{cmp.Or(amps, all[g].amps), cmp.Or(e.LoadingPercent, all[g].percent), e.Ignore}
			}
		}
	}
	return all
}
