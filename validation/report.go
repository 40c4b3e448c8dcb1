package validation

import (
	"slices"

	"gridplan/acflow"
	"gridplan/internal/solver/limits"
)

// A Report describes an AC power flow. Its figures cover the slots that have
// a solution, and are zero where there is none. Loading is in percent of the
// rating itself, whatever share of it a study allows.
type Report struct {
	Flow *acflow.Result
	// Base is the flow that existing violations were judged from, or nil.
	Base *acflow.Result
	// Violations are in order of slot.
	Violations []Violation
	// SolvedSlots counts the slots that have a solution.
	SolvedSlots int

	VMinPU, VMaxPU               float64
	MaxLoadingPercent            float64 // of lines and transformers
	MaxTransformerLoadingPercent float64
	// UnbalancePercent is the most negative- over positive-sequence voltage at
	// any three-phase bus.
	UnbalancePercent float64
	PeakKW           float64 // from the source, with losses
	LossesKWh        float64

	VMinAt, VMaxAt, MaxLoadingAt, UnbalanceAt Place

	// TapOperations and CapacitorOperations count the steps moved between slots.
	TapOperations, CapacitorOperations int

	Envelope Envelope
	// Buses is in the order of the network's buses.
	Buses []VoltageRange
	// Elements lists the rated lines and transformers.
	Elements []ElementLoading
	// UnratedLines counts the lines whose loading is not assessed.
	UnratedLines int
}

// A Place is where and when an extreme occurs. Element is empty if nowhere.
type Place struct {
	Element, Phase string
	Slot           int
}

// An Envelope holds the feeder's extremes in each slot, and zeros in a slot that
// is not Solved.
type Envelope struct {
	Solved                    []bool
	VMinPU, VMaxPU            []float64
	LineLoadingPercent        []float64
	TransformerLoadingPercent []float64
}

// A VoltageRange is a bus's lowest and highest voltage over its phases and all
// slots. It is zero for a bus that has no voltage gauge.
type VoltageRange struct {
	MinPU, MaxPU float64
}

// An ElementLoading is the worst loading of a line or transformer.
type ElementLoading struct {
	Place
	Transformer bool
	// Bus is the index of the bus that the element feeds, or -1 if it closes a loop.
	Bus        int
	MaxPercent float64
	// HoursAboveRating is the time for which any phase exceeds its rating,
	// which for a transformer is its nameplate.
	HoursAboveRating float64
	// LimitPercent is the most that the study allows this element, and +Inf if it
	// is ignored. It is 0 in a Report from [Measure].
	LimitPercent float64
}

// The kinds of Violation.
const (
	UnderVoltage        = limits.UnderVoltage        // "v_min", in pu
	OverVoltage         = limits.OverVoltage         // "v_max", in pu
	LineOverload        = limits.LineOverload        // "line_loading", in percent of the rating
	TransformerOverload = limits.TransformerOverload // "transformer_loading", in percent of the nameplate
	SubstationOverload  = limits.SubstationOverload  // "substation_kva", in kVA
	SiteOverload        = limits.SiteOverload        // "site_kw", in kW, drawn or given
	NoSolution          = "no_solution"              // the slot has no power flow
	ControlsHunt        = "controls_hunt"            // taps or capacitors do not settle
)

// A Violation is one limit broken in one slot.
type Violation struct {
	Slot int
	// Element is a name with its class, such as "bus.65", "line.l1" or
	// "site.depot", or else "substation" or "feeder".
	Element, Phase string
	Kind           string
	Value, Limit   float64 // in the unit of the Kind; 0 where it has none
	// Existing says that the limit is broken with no charging too, and that the
	// study's [study.ExistingRule] allows this value, within the tolerance.
	Existing bool
}

// Held reports whether every slot is solved and no limit is broken. Like
// Worsened, it is for a Report from [Replay] or [Judge]; others have no Violations.
func (r *Report) Held() bool { return len(r.Violations) == 0 }

// Worsened reports whether any violation is not Existing.
func (r *Report) Worsened() bool {
	return slices.ContainsFunc(r.Violations, func(v Violation) bool { return !v.Existing })
}
