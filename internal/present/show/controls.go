package show

import (
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/validation"
)

// A controlKind is all that the results say of one kind of control.
type controlKind struct {
	// name is what moves, as in the summary's tap_operations and in "3 tap steps".
	name string
	// movers are what moves it, as in "the regulators do not settle".
	movers string
	// elements names a feeder's rows in controls.csv.
	elements func(*feeders.Feeder) []string
	// position adds the value of one of those rows.
	position func(table *output.CSV, state network.Controls, element int)
	// operations counts the steps moved between slots.
	operations func(*validation.Report) int
}

// controlKinds has a row for each kind of control, in the order that the results give them.
var controlKinds = []controlKind{
	{
		name: "tap", movers: "regulators",
		elements: func(f *feeders.Feeder) (names []string) {
			for _, r := range f.Regulators {
				names = append(names, "transformer."+r.Transformer)
			}
			return names
		},
		position: func(table *output.CSV, state network.Controls, regulator int) {
			table.Float(state.Taps[regulator], output.PUDecimals)
		},
		operations: func(r *validation.Report) int { return r.TapOperations },
	},
	{
		name: "capacitor", movers: "capacitor controls",
		elements: func(f *feeders.Feeder) (names []string) {
			for _, c := range f.Capacitors {
				names = append(names, "capacitor."+c.Name)
			}
			return names
		},
		position: func(table *output.CSV, state network.Controls, capacitor int) {
			table.Text(stepStates(state.Steps[capacitor]))
		},
		operations: func(r *validation.Report) int { return r.CapacitorOperations },
	},
}

// stepStates is like "1 1 0" for a capacitor with two of its three steps on.
func stepStates(steps []bool) (text string) {
	for k, on := range steps {
		if k > 0 {
			text += " "
		}
		if on {
			text += "1"
		} else {
			text += "0"
		}
	}
	return text
}

func eachControlKind(word func(controlKind) string) (words []string) {
	for _, kind := range controlKinds {
		words = append(words, word(kind))
	}
	return words
}

// ControlNames is like "taps and capacitors".
func ControlNames() string {
	return List(eachControlKind(func(k controlKind) string { return k.name + "s" }))
}

// ControlMovers is like "regulators and capacitor controls".
func ControlMovers() string {
	return List(eachControlKind(func(k controlKind) string { return k.movers }))
}

// ControlOperations is like "3 tap steps, 1 capacitor step".
func ControlOperations(r *validation.Report) string {
	counts := eachControlKind(func(k controlKind) string { return Count(k.operations(r), k.name+" step") })
	return strings.Join(counts, ", ")
}

// ControlRows writes the rows of controls.csv for one feeder.
type ControlRows struct {
	elements [][]output.Cell // by kind
}

// NewControlRows prepares the names of a feeder's controlled elements.
func NewControlRows(f *feeders.Feeder) *ControlRows {
	rows := &ControlRows{elements: make([][]output.Cell, len(controlKinds))}
	for k, kind := range controlKinds {
		for _, name := range kind.elements(f) {
			rows.elements[k] = append(rows.elements[k], output.NewCell(name))
		}
	}
	return rows
}

// Write adds a row for each element, with its position in one slot.
func (c *ControlRows) Write(table *output.CSV, when output.Cell, state network.Controls) {
	for k, elements := range c.elements {
		for i, name := range elements {
			controlKinds[k].position(table.Cell(when).Cell(name), state, i)
			table.End()
		}
	}
}
