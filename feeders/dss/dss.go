// Package dss reads and writes feeders in the OpenDSS script language.
package dss

import (
	"errors"

	"gridplan/feeders"
)

// Options adjust Read.
type Options struct {
	// SkipUnsupported leaves out what Read would refuse as unsupported, and
	// says so in the notes.
	SkipUnsupported bool
}

// A Result is a feeder and what a user should know of its reading.
type Result struct {
	Feeder *feeders.Feeder
	Notes  []string // what was accepted but not used, and what was skipped
	Files  []string // every file that was read, the master first
}

// Read runs the script at path and returns the circuit as it stands at the end.
func Read(path string, options Options) (*Result, error) {
	return nil, errors.New("reading OpenDSS files is not implemented")
}
