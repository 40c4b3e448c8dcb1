package tables

import (
	"io/fs"

	"gridplan/feeders"
)

// ReadWithNotes is [Read].
func ReadWithNotes(fsys fs.FS, shownDir string) (*feeders.Feeder, []string, error) {
	return Read(fsys, shownDir)
}
