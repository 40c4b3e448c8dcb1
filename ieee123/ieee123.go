// Package ieee123 is the IEEE 123 Node Test Feeder: 4.16 kV, with four sets of
// regulators and many single-phase laterals. Its figures are those published by
// the IEEE PES Test Feeder Working Group. docs/feeder-tables.md lists the
// choices made in modelling it.
package ieee123

import (
	"embed"
	"io/fs"

	"gridplan/feeders"
	"gridplan/internal/builtin"
)

//go:embed tables voltages.csv
var files embed.FS

// Feeder returns a fresh copy, with its regulators live and at neutral. At full
// load, phase a of the trunk from bus 149 to bus 13 is above its 530 A rating.
func Feeder() *feeders.Feeder { return builtin.Feeder(files) }

// Tables is the feeder's folder of tables, with lines by configuration and length.
func Tables() fs.FS { return builtin.Tables(files) }

// PublishedTaps is the second winding's tap in the report, by transformer.
func PublishedTaps() map[string]float64 {
	taps := map[string]float64{}
	for name, position := range map[string]int{"reg1a": 7, "reg2a": -1, "reg3a": 0, "reg3c": -1, "reg4a": 8, "reg4b": 1, "reg4c": 5} {
		taps[name] = builtin.Tap(position)
	}
	return taps
}

// A Voltage is that of one node to ground.
type Voltage = builtin.Voltage

// PublishedVoltages is the report's solution at [PublishedTaps]. It leaves out
// bus 610, which is ungrounded.
func PublishedVoltages() []Voltage { return builtin.Voltages(files) }
