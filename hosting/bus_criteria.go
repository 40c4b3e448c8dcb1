package hosting

import "gridplan/internal/solver/limits"

// A criterion is a family of limits for which a bus gets a capacity of its own.
// They are searched in this order, as the capacity by voltage change sets the
// scale of the steps for the rest.
type criterion int

const (
	byVoltageChange criterion = iota
	byVoltage
	byThermal
	byReverseFlow
	criterionCount
)

// A binding is the limit of one criterion that a trial brings nearest to breaking.
type binding struct {
	// utilisation is the share of the limit's margin that the addition takes. It
	// is 0 with nothing added, 1 at the limit, and nearly linear in kW between.
	utilisation float64
	index       int  // among the criterion's limits
	rising      bool // for a voltage: whether it moves towards the upper limit
}

// A method is what the search by bus does for one criterion.
type method struct {
	// watch takes on one of the study's limits. It is nil for a criterion that
	// only hosting has.
	watch func(a *assessment, l *limits.Limit, allowed limits.Range)
	// survey reads the period's background. It returns the least margin in any
	// slot, in pu or as a share, which sets the tolerance of the trials.
	survey func(p *period) float64
	// read fills in the busy lanes' responses from the last power flow. It is nil
	// if the voltages and the supply's kW, which are always read, are enough.
	read func(b *batch, busy []int)
	// binding judges the response to a trial in a slot.
	binding func(s *search, slot int) binding
	// name labels an outcome's binding limit, and says whether it is broken with
	// nothing added.
	name func(s *search, o outcome) (label limits.Label, existing bool)

	// predict gives each slot its utilisation per kW, from the two probes. It is
	// nil for reverse flow, which takes no probes.
	predict func(s *search, heavy, light outcome)
	// probeWithin is the factor within which the probes' power must lie of the
	// capacity that they predict.
	probeWithin float64
	// nonlinearityWeight is w in bus_screening.go.
	nonlinearityWeight float64
}

// methods has each criterion's method. The figures are empirical.
var methods = [criterionCount]method{
	byVoltageChange: {
		survey:             (*period).surveyVoltageChange,
		binding:            (*search).bindingVoltageChange,
		name:               (*search).nameVoltageChange,
		predict:            (*search).predictVoltageChange,
		probeWithin:        3,
		nonlinearityWeight: 0.5,
	},
	byVoltage: {
		watch:              (*assessment).watchVoltage,
		survey:             (*period).surveyVoltage,
		binding:            (*search).bindingVoltage,
		name:               (*search).nameVoltage,
		predict:            (*search).predictVoltage,
		probeWithin:        1.3, // the other phases' voltages are far from linear
		nonlinearityWeight: 0.5,
	},
	byThermal: {
		watch:              (*assessment).watchThermal,
		survey:             (*period).surveyThermal,
		read:               (*batch).readThermal,
		binding:            (*search).bindingThermal,
		name:               (*search).nameThermal,
		predict:            (*search).predictThermal,
		probeWithin:        3,
		nonlinearityWeight: 0.03,
	},
	byReverseFlow: {
		survey:  (*period).surveyReverseFlow,
		binding: (*search).bindingReverseFlow,
		name:    (*search).nameReverseFlow,
	},
}
