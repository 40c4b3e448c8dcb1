package validation

import (
	"errors"
	"fmt"
	"slices"

	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// Check reports a schedule that does not fit the study, or a study whose
// network, slots or limits cannot judge one. That includes a scheduled device
// that has been moved since [study.Study.Connect]. The zero Schedule checks the
// study alone.
func (sc Schedule) Check(s *study.Study) error {
	if err := checkStudy(s); err != nil {
		return err
	}
	if len(sc.Vehicles)+len(sc.Generators)+len(sc.Storage) == 0 {
		return nil
	}
	now, err := s.Current()
	if err != nil {
		return err
	}
	return sc.checkDevices(s, now)
}

// checkDevices compares the schedule with the devices of s. now is what s.Current gives.
func (sc Schedule) checkDevices(s, now *study.Study) error {
	return errors.Join(
		checkRates(s, "vehicle", sc.Vehicles, len(s.Vehicles), func(i int) bool {
			return slices.Equal(s.Vehicles[i].Legs, now.Vehicles[i].Legs)
		}),
		checkRates(s, "generator", sc.Generators, len(s.Generators), func(i int) bool {
			return slices.Equal(s.Generators[i].Legs, now.Generators[i].Legs)
		}),
		checkRates(s, "storage unit", sc.Storage, len(s.Storage), func(i int) bool {
			return slices.Equal(s.Storage[i].Legs, now.Storage[i].Legs)
		}),
	)
}

func checkStudy(s *study.Study) error {
	switch slots := s.Horizon.Slots; {
	case s.Network == nil:
		return errors.New("the study has no network; give it a feeder, and call its Connect method")
	case slots < 1 || s.Horizon.Step < 0:
		return errors.New("the study needs at least one slot, and a step that is not negative")
	case len(s.LoadScale) != slots:
		return fmt.Errorf("the study has %d load scales for %d slots", len(s.LoadScale), slots)
	}
	return limits.Check(s)
}

// checkRates is for one kind of device. connected says whether the study's i-th has the legs of its port.
func checkRates(s *study.Study, kind string, rates []Rates, devices int, connected func(i int) bool) error {
	if len(rates) != 0 && len(rates) != devices {
		return fmt.Errorf("the schedule has %d %ss and the study %d; list all of the study's, or none",
			len(rates), kind, devices)
	}
	for i, r := range rates {
		switch slots := s.Horizon.Slots; {
		case r.KVAR != nil && len(r.KVAR) != len(r.KW):
			return fmt.Errorf("%s %d has %d values of kW but %d of kvar", kind, i, len(r.KW), len(r.KVAR))
		case len(r.KW) == 0:
		case r.First < 0 || r.First > slots-len(r.KW):
			return fmt.Errorf("%s %d has rates outside the study's %d slots", kind, i, slots)
		case !connected(i):
			return fmt.Errorf("%s %d is not on the study's network; call its Connect method", kind, i)
		}
	}
	return nil
}
