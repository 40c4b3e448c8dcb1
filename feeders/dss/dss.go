// Package dss reads and writes feeders in the OpenDSS script language.
//
// Reading runs a script's commands against plain objects, one property at a
// time as OpenDSS does, and then builds a feeder from the state they end in.
// It solves nothing itself, runs no program and writes no file.
package dss

import (
	"path/filepath"

	"gridplan/feeders"
	"gridplan/internal/fault"
)

// Options adjust Read.
type Options struct {
	// SkipUnsupported leaves out what Read would refuse as unsupported, and
	// says so in the notes.
	SkipUnsupported bool
	// Settler, if not nil, runs each snapshot Solve of the script. Package study
	// always gives one.
	Settler Settler
}

// A Settler moves a feeder's taps and capacitor steps to where a snapshot leaves
// them. It reports false, and moves nothing, if that has no settled flow.
type Settler interface {
	Settle(*feeders.Feeder) bool
}

// A Result is a feeder and what a user should know of its reading.
type Result struct {
	Feeder *feeders.Feeder
	Notes  []string // what was accepted but not used, and what was skipped
	Files  []string // every file that was read, the master first
}

// Limits on a script, which keep a mistaken or hostile one from exhausting
// time or memory.
const (
	maxNesting     = 64
	maxRunsOfFile  = 1000
	maxFileBytes   = 1 << 30
	maxTotalBytes  = 1 << 32
	maxConductors  = 32
	maxWindings    = 16
	maxSteps       = 100
	maxNode        = 9999
	maxPoints      = 32_000_000 // a year of seconds
	maxTotalPoints = 250_000_000
	maxBatchEdits  = 50_000_000
	maxFaults      = 1000
)

// A reader holds all the state of one Read.
type reader struct {
	options Options
	faults  fault.List
	stopped bool // after a fault that makes the rest meaningless
	report
	files
	solving
	*circuit

	at        place
	subject   *header // the object and property that a fault would be about
	property  string
	variables map[string]token
	defaultHz float64
	commands  vocabulary
	settings  vocabulary

	points, batchEdits int // spent so far
	ints               slab[int]
	floats             slab[float64]
	complexes          slab[complex128]
}

// Read runs the script at path and returns the circuit as it stands at the
// end. The error lists the faults and whatever is unsupported, one to a line,
// each with its file and line number. docs/opendss.md says what is supported.
func Read(path string, options Options) (*Result, error) {
	return newReader(options).read(path)
}

func newReader(options Options) *reader {
	r := &reader{
		options:   options,
		defaultHz: 60,
		variables: map[string]token{},
		commands:  newVocabulary(commandNames),
		settings:  newVocabulary(optionNames),
	}
	r.files = files{folder: ".", runs: map[string]int{}, load: loadFile}
	r.circuit = newCircuit(r.defaultHz)
	return r
}

func (r *reader) read(path string) (*Result, error) {
	r.master = filepath.Clean(path)
	r.runFile(r.master, false)
	var feeder *feeders.Feeder
	if !r.stopped {
		r.at = place{file: path}
		feeder = r.build()
	}
	notes := r.conclude()
	if err := r.faults.Err(); err != nil {
		return nil, err
	}
	return &Result{Feeder: feeder, Notes: notes, Files: r.opened}, nil
}

// A slab carves many short slices from few allocations.
type slab[T any] struct{ free []T }

func (s *slab[T]) take(n int) []T {
	if n > len(s.free) {
		s.free = make([]T, max(n, 2048))
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}
