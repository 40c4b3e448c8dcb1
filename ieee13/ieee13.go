// Package ieee13 is the IEEE 13 Node Test Feeder: short, heavily loaded and
// unbalanced, at 4.16 kV. Its figures are those published by the IEEE PES Test
// Feeder Working Group. docs/feeder-tables.md lists the choices made in
// modelling it.
package ieee13

import (
	"embed"
	"io/fs"

	"gridplan/feeders"
	"gridplan/internal/builtin"
)

//go:embed tables voltages.csv
var files embed.FS

// Feeder returns a fresh copy, with its regulators live and at neutral.
func Feeder() *feeders.Feeder { return builtin.Feeder(files) }

// Tables is the feeder's folder of tables, with lines by configuration and length.
func Tables() fs.FS { return builtin.Tables(files) }

// PublishedTaps is the second winding's tap in the report, by transformer.
func PublishedTaps() map[string]float64 {
	return map[string]float64{"reg1": builtin.Tap(10), "reg2": builtin.Tap(8), "reg3": builtin.Tap(11)}
}

// A Voltage is that of one node to ground.
type Voltage = builtin.Voltage

// PublishedVoltages is the report's solution at [PublishedTaps].
func PublishedVoltages() []Voltage { return builtin.Voltages(files) }
