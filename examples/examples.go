// Package examples embeds the study that gridplan runs when it is given none.
// The folders beside this file are ordinary studies, to run or to copy.
package examples

import (
	"embed"
	"io/fs"
)

//go:embed ieee123
var folders embed.FS

// IEEE123 is the study folder for a night's charging on the IEEE 123 feeder.
func IEEE123() fs.FS {
	folder, err := fs.Sub(folders, "ieee123")
	if err != nil {
		panic(err) // the name is constant and valid
	}
	return folder
}
