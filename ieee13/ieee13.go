// Package ieee13 is the IEEE 13 Node Test Feeder: short, heavily loaded and
// unbalanced, at 4.16 kV. Its figures are those published by the IEEE PES Test
// Feeder Working Group. docs/feeder-tables.md lists the choices made in
// modelling it.
package ieee13

import (
	"embed"

	"gridplan/feeders"
	"gridplan/internal/format/builtin"
)

//go:embed tables
var files embed.FS

// Feeder returns a fresh copy, with its regulators live and at neutral.
func Feeder() *feeders.Feeder { return builtin.Feeder(files) }
