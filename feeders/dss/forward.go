package dss

import (
	"io"

	"gridplan/feeders"
	"gridplan/internal/dsswrite"
)

// WriteWithNotes is [Write].
func WriteWithNotes(w io.Writer, f *feeders.Feeder) (notes []string, err error) { return Write(w, f) }

// WriteSchedule writes a script that solves each slot of a schedule in OpenDSS.
func WriteSchedule(w io.Writer, s dsswrite.Schedule) error { return s.Write(w) }
