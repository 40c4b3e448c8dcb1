package results

import (
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
)

// controlRows writes the rows of controls.csv.
type controlRows struct {
	regulators, capacitors []output.Cell
	states                 []byte
}

func newControlRows(f *feeders.Feeder) *controlRows {
	rows := new(controlRows)
	for _, r := range f.Regulators {
		rows.regulators = append(rows.regulators, output.NewCell("transformer."+r.Transformer))
	}
	for _, c := range f.Capacitors {
		rows.capacitors = append(rows.capacitors, output.NewCell("capacitor."+c.Name))
	}
	return rows
}

func (c *controlRows) write(table *output.CSV, when output.Cell, state network.Controls) {
	for r, tap := range state.Taps {
		table.Cell(when).Cell(c.regulators[r]).Float(tap, puDecimals).End()
	}
	for i, steps := range state.Steps {
		c.states = c.states[:0]
		for k, on := range steps {
			if k > 0 {
				c.states = append(c.states, ' ')
			}
			if on {
				c.states = append(c.states, '1')
			} else {
				c.states = append(c.states, '0')
			}
		}
		table.Cell(when).Cell(c.capacitors[i]).Text(string(c.states)).End()
	}
}
