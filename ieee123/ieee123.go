// Package ieee123 is the IEEE 123 Node Test Feeder: 4.16 kV, with four sets of
// regulators and many single-phase laterals. Its figures are those published by
// the IEEE PES Test Feeder Working Group. docs/feeder-tables.md lists the
// choices made in modelling it.
package ieee123

import (
	"embed"

	"gridplan/feeders"
	"gridplan/internal/format/builtin"
)

//go:embed tables
var files embed.FS

// Feeder returns a fresh copy, with its regulators live and at neutral. At full
// load, phase a of the trunk from bus 149 to bus 13 is above its 530 A rating.
func Feeder() *feeders.Feeder { return builtin.Feeder(files) }
