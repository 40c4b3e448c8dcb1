package hosting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// DefaultMaxVehicles is where a search for vehicles stops unless told otherwise.
const DefaultMaxVehicles = 100_000

// NotConverged is the Kind of a Stop where the solver could not tell whether
// one more vehicle fits.
const NotConverged = "not_converged"

// FleetOptions tune a search for vehicles. The zero value compares all policies.
type FleetOptions struct {
	// Policies are those to count for. nil means Optimal, Immediate, Cheapest
	// and Online.
	Policies    []planning.Policy
	MaxVehicles int // 0 for DefaultMaxVehicles
	// EveryCount tries every smaller fleet too. Otherwise the search bisects, and
	// may pass over a narrow run of counts that fail where larger ones do not.
	EveryCount bool
	Threads    int // 0 for all cores; the result does not depend on it
	// Progress, if not nil, is called before each fleet is tried.
	Progress func(policy planning.Policy, vehicles int)
}

// A FleetResult has a Count for each policy, in the order asked for.
type FleetResult struct {
	Counts []Count
	// Iterations sums those of the full solves, and Trials counts all solves.
	Iterations, Trials int
	Notes              []string
}

// A Count is how many vehicles one policy serves in full, with no limit broken
// in AC beyond what the study's rule for existing violations allows.
type Count struct {
	Policy   planning.Policy
	Vehicles int
	// Fleet is their stays, and Proof is their schedule with its AC check.
	Fleet []study.Vehicle
	Proof *planning.Result
	// Stop is nil if the search reached MaxVehicles.
	Stop *Stop
}

// A Stop is what keeps the next vehicle out. Kind is that of a
// [validation.Violation], or NotConverged.
type Stop struct {
	Vehicle        study.Vehicle
	Kind           string
	Element, Phase string
	Slot           int
	// Existing says that the limit is broken with no charging too.
	Existing bool
}

// Vehicles takes a study's vehicles in order, starting over at the end with
// numbered ids, and counts those before the first that fails. The stays of one
// Owner count as one vehicle. A vehicle that asks for more than its stay can
// hold is taken to ask for that much. It is an error if none draws any energy.
func Vehicles(ctx context.Context, s *study.Study, o FleetOptions) (*FleetResult, error) {
	s, err := s.Current()
	if err != nil {
		return nil, err
	}
	if err := checkFleet(s, &o); err != nil {
		return nil, err
	}
	if len(s.Vehicles) == 0 {
		return nil, errors.New("hosting: the study has no vehicles to repeat")
	}
	pattern, cut := byVehicle(s.Horizon, s.Vehicles)
	idle, err := findIdle(s.Horizon, pattern)
	if err != nil {
		return nil, err
	}
	counted := withCustomers(s)
	r, err := countFleet(ctx, counted, o, repeating(pattern))
	if err != nil {
		return nil, err
	}
	r.Notes, err = shortStayNotes(ctx, *counted, r.Counts, o.Threads)
	if err != nil {
		return nil, err
	}
	r.Notes = append(r.Notes, countNotes(s, r.Counts, cut, idle)...)
	slices.Sort(r.Notes)
	r.Notes = slices.Compact(r.Notes)
	return r, nil
}

// withCustomers makes the buses of the study's vehicles count as customers, whatever
// fleet is tried in their place.
func withCustomers(s *study.Study) *study.Study {
	kept := *s
	if s.Limits.CustomersOnly {
		kept.CustomerBuses = slices.Clone(s.CustomerBuses)
		for i := range s.Vehicles {
			kept.CustomerBuses = append(kept.CustomerBuses, s.Vehicles[i].Port.Bus)
		}
	}
	return &kept
}

// checkFleet fills in the defaults of o, and checks it and the study.
func checkFleet(s *study.Study, o *FleetOptions) error {
	if o.Policies == nil {
		o.Policies = []planning.Policy{planning.Optimal, planning.Immediate, planning.Cheapest, planning.Online}
	}
	o.MaxVehicles = cmp.Or(o.MaxVehicles, DefaultMaxVehicles)
	switch {
	case len(o.Policies) == 0:
		return errors.New("hosting: there is no policy to count for")
	case o.MaxVehicles < 0 || o.MaxVehicles > study.MaxVehicles:
		return fmt.Errorf("hosting: the most vehicles must be from 1 to %d", study.MaxVehicles)
	}
	return checkStudy(s)
}

// checkStudy asks for what a fleet is built from. Package planning checks the rest.
func checkStudy(s *study.Study) error {
	switch {
	case s.Feeder == nil:
		return errors.New("hosting: the study has no feeder")
	case s.Horizon.Slots < 1 || s.Horizon.Step <= 0:
		return errors.New("hosting: vehicles need a horizon with slots and a step")
	}
	if err := (validation.Schedule{}).Check(s); err != nil {
		return fmt.Errorf("hosting: %w", err)
	}
	return nil
}
