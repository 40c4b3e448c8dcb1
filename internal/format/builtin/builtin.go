// Package builtin reads the tables that the built-in feeders embed, and its
// tests hold them to their published solutions.
package builtin

import (
	"io/fs"

	"gridplan/feeders"
	"gridplan/feeders/tables"
)

// Feeder reads the folder "tables" within files. That is part of the program,
// so a fault in it is a bug, and panics.
func Feeder(files fs.FS) *feeders.Feeder {
	folder, err := fs.Sub(files, "tables")
	if err != nil {
		panic(err)
	}
	f, _, err := tables.Read(folder, "tables")
	if err != nil {
		panic(err)
	}
	return f
}
