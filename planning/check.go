package planning

import (
	"errors"
	"fmt"

	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// prepare checks a caller's study, and returns it as its fields now describe it. notes
// tell of any default that this takes.
func prepare(given *study.Study) (s *study.Study, notes []string, err error) {
	s = given
	if s.Feeder != nil {
		s, err = given.Current()
		if err != nil {
			return nil, nil, err
		}
		if given.Limits.LineLoadingPercent == 0 || given.Limits.TransformerLoadingPercent == 0 {
			notes = append(notes, "a loading limit of 0 is taken as 100 % of the rating")
		}
	}
	return s, notes, checkStudy(s)
}

func checkStudy(s *study.Study) error {
	slots := s.Horizon.Slots
	if slots <= 0 || s.Horizon.Step <= 0 {
		return errors.New("planning: the study's horizon needs slots and a step")
	}
	checkLimits := limits.CheckSites
	if s.Feeder != nil {
		if len(s.PricePerMWh) != slots || len(s.LoadScale) != slots {
			return errors.New("planning: the study needs a price and a load for each slot")
		}
		checkLimits = limits.Check
	}
	if err := checkLimits(s); err != nil {
		return fmt.Errorf("planning: %w", err)
	}
	return nil
}
