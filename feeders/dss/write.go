package dss

import (
	"io"

	"gridplan/feeders"
	"gridplan/internal/format/dsswrite"
)

// Write writes f as one self-contained script, with figures that read back
// exactly. Where OpenDSS cannot say something as f does, such as a bus with a
// dot in its name, a note says what was written instead; the notes also head
// the script. What has no equivalent is an error, and then nothing is written.
func Write(w io.Writer, f *feeders.Feeder) (notes []string, err error) {
	return dsswrite.Feeder(w, f)
}
