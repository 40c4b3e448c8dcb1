// Package limitview puts a study's limits into words: each kind of limit, what a
// study assumes, and the limits that its feeder breaks with no charging.
package limitview

import (
	"gridplan/hosting"
	"gridplan/internal/format/output"
	"gridplan/validation"
)

// A Kind is all that the results say of one kind of [validation.Violation], or of
// what else ends a search for hosting capacity.
type Kind struct {
	// Name is as in a table of limits.
	Name string
	// Unit is that of a violation's value and limit. It is empty where there are none.
	Unit string
	// TableDecimals are those of a value in a CSV file, and shownDecimals those for a person.
	TableDecimals, shownDecimals int
	// Figure is the key figure that a violation bears on.
	Figure Figure
	// Easable says that a verdict suggests other settings where it is already broken.
	Easable bool

	// breach describes a violation, from its {place}, its {value} with the unit, and its {limit}.
	breach string
	// A binding limit's worth is shown for easing it by worthPer, of which
	// stepsPerUnit make the unit of [planning.Binding.Worth].
	worthPer     string
	stepsPerUnit float64
	// heldBack tells a reader why a vehicle is short. The place follows it.
	heldBack string
	// reason is what heldBack replaces in a [planning.Outcome.Reason], unless that
	// has the usual form "held back by KIND at ELEMENT phase PHASE".
	reason string
	// relief names the upgrade at a bottleneck, from its {place}.
	relief string
	// placeless says that it has no element, phase or time.
	placeless bool
}

// A Figure is one of a schedule's key figures.
type Figure int

// The key figures that limits bear on. The zero value is none.
const (
	LowestVoltage Figure = iota + 1
	WorstLoading
	SiteLoad
)

// kinds has a row for each kind of limit. No other file of the presentation tells them apart.
var kinds = map[string]*Kind{
	validation.UnderVoltage: {
		Name: "low voltage", Figure: LowestVoltage, Easable: true,
		Unit: "pu", TableDecimals: output.PUDecimals, shownDecimals: 4,
		worthPer: "0.001 pu", stepsPerUnit: 1000,
		breach:   "{place} is at {value} against {limit}",
		heldBack: "more charging would pull the voltage too low at",
		relief:   "Lowering v_min",
	},
	validation.OverVoltage: {
		Name: "high voltage", Easable: true,
		Unit: "pu", TableDecimals: output.PUDecimals, shownDecimals: 4,
		worthPer: "0.001 pu", stepsPerUnit: 1000,
		breach:   "{place} is at {value} against {limit}",
		heldBack: "more charging would push the voltage too high at",
		relief:   "Raising v_max",
	},
	validation.LineOverload: {
		Name: "line loading", Figure: WorstLoading, Easable: true,
		Unit: "%", TableDecimals: output.PercentDecimals, shownDecimals: 1,
		worthPer: "kVA", stepsPerUnit: 1,
		breach:   "{place} is loaded to {value} against {limit}",
		heldBack: "more charging would overload",
		relief:   "Raising {place}",
	},
	validation.TransformerOverload: {
		Name: "transformer loading", Figure: WorstLoading, Easable: true,
		Unit: "%", TableDecimals: output.PercentDecimals, shownDecimals: 1,
		worthPer: "kVA", stepsPerUnit: 1,
		breach:   "{place} is loaded to {value} against {limit}",
		heldBack: "more charging would overload",
		relief:   "Raising {place}",
	},
	validation.SubstationOverload: {
		Name: "substation loading", Easable: true,
		Unit: "kVA", TableDecimals: output.KWDecimals, shownDecimals: 1,
		worthPer: "kVA", stepsPerUnit: 1,
		breach:   "the substation carries {value} against {limit}",
		reason:   "held back by substation_kva",
		heldBack: "more charging would overload the substation",
		relief:   "Raising the substation",
	},
	validation.SiteOverload: {
		Name: "site cap", Figure: SiteLoad, Easable: true,
		Unit: "kW", TableDecimals: output.KWDecimals, shownDecimals: 1,
		worthPer: "kW", stepsPerUnit: 1,
		breach:   "{place} carries {value} against {limit}",
		reason:   "held back by the cap of site.",
		heldBack: "there is too little power within the cap of site ",
		relief:   "Raising {place}",
	},
	validation.NoSolution:   {Name: "no power flow", breach: "there is no power flow"},
	validation.ControlsHunt: {Name: "controls do not settle", breach: "the controls do not settle"},

	// These only end a search for hosting capacity.
	hosting.VoltageChange: {Name: "voltage change", Easable: true},
	hosting.ReverseFlow:   {Name: "reverse flow"},
	hosting.NotConverged:  {Name: "the solver did not converge", placeless: true},
}

// KindOf finds a kind by the name that the tables give it. One that has no row is shown under that name.
func KindOf(name string) *Kind {
	if kind := kinds[name]; kind != nil {
		return kind
	}
	return &Kind{Name: name, breach: "{place} breaks " + name, relief: "Easing " + name, stepsPerUnit: 1}
}
