package planning

import (
	"gridplan/busadmm"
	"gridplan/feeders"
	"gridplan/validation"
)

// A Status is a run's verdict. Where several apply, it is the last listed,
// except that a limit broken only as it is with no charging yields to Short.
type Status int

const (
	// Solved meets every request and holds every limit in AC.
	Solved Status = iota
	// Short leaves some energy unserved.
	Short
	// LimitBroken breaks a limit in AC.
	LimitBroken
	// NotConverged has no proof that it is the best that can be done.
	NotConverged
	// NoPowerFlow has a slot in which the AC flow has no solution.
	NoPowerFlow
)

func (s Status) String() string {
	return name(int(s), "solved", "short", "limit_broken", "not_converged", "no_power_flow")
}

// A Result is a schedule with its cost, its proof and its AC check.
type Result struct {
	Policy          Policy
	Status          Status
	Schedule        validation.Schedule
	Outcomes        []Outcome // by vehicle
	StorageOutcomes []Outcome

	// Cost is that of the lossless supply, the generators and the batteries'
	// wear, in $. WearCost is the last of those.
	Cost, WearCost float64
	// Directions, if not nil, is the price of forbidding batteries to charge and
	// discharge within one slot. Rounding is that of the chargers' MinKW.
	Directions, Rounding *Restriction
	// CostLowerBound, if Bounded, is the least that serving as much energy can
	// cost within the study's own limits, in the linear model as corrected by AC
	// flow. Where controls act, it is for any state that they could rest in.
	CostLowerBound float64
	Bounded        bool
	// Bill is the vehicles' energy at the absolute marginal supply cost, in $.
	Bill        float64
	UnservedKWh float64
	// UnservedLowerBoundKWh, if Bounded, is what no schedule can serve.
	UnservedLowerBoundKWh float64
	// ShortByExistingKWh is the part of UnservedKWh that is held back by limits that are
	// broken with no charging too.
	ShortByExistingKWh float64
	// UnservedPricePerMWh is the price that the optimal policy put on unserved
	// energy. Where energy is short, Prices and Binding include it.
	UnservedPricePerMWh float64

	Iterations int
	// InnerSteps is the vehicles' work within those. It is zero if package evsched did the solving.
	InnerSteps   busadmm.InnerCounts
	Rounds       int // of AC flow
	SolveSeconds float64
	History      []Progress

	// SupplyKW and BaseKW are the lossless supply with and without the devices.
	SupplyKW, BaseKW []float64
	Prices           []Price
	Binding          []Binding          // the most costly first
	Report           *validation.Report // nil without a feeder
	// SiteViolations stands in for the Report's, without a feeder.
	SiteViolations []validation.Violation
	Notes          []string
}

// A Restriction is what a rule that is not convex adds to the convex optimum.
type Restriction struct {
	Cost        float64 // $
	UnservedKWh float64
}

// An Outcome is what one stay or storage gets, in kWh at the meter.
type Outcome struct {
	DeliveredKWh float64 // less what it gave back
	ShortKWh     float64
	// Reason says why it is short, or that its state of charge starts out of bounds.
	Reason string
	// SoC, for a battery, is its share of the capacity at the end of each slot
	// of its Rates. What it is short of is taken to come from elsewhere before
	// its next stay.
	SoC []float64
}

// A Price is the marginal cost of demand at a port, in each slot.
type Price struct {
	Port   feeders.Port
	PerMWh []float64
}

// A Binding is a limit that restricts the schedule. Element, Phase and Kind are
// as in a validation.Violation.
type Binding struct {
	Element, Phase, Kind string
	Slots                []int
	// Worth is the saving in $ for each pu or kVA that the limit is eased. Where
	// energy is short it includes the high price put on unserved energy.
	Worth float64
	// Existing says that the limit is broken with no charging too.
	Existing bool
}
