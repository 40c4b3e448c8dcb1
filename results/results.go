// Package results writes the tables, charts and report.html of gridplan's commands.
// The commands are built on it, so the files are the same. docs/library.md is the guide.
//
// Each Run function does one command's work on a study and writes the results into a
// folder, which it makes if need be. [WriteSchedule] writes a schedule that is already
// solved. The zero value of every options type gives the command's defaults, and an
// option that is a pointer is nil for its default. No function changes its study.
//
// The files are written aside and then moved into place together. After an error,
// the folder is as it was. No file among the study's Inputs is ever replaced. Results of
// an earlier run of the same command that this run lacks are removed.
//
// An error means bad input, a folder that cannot be written or a context that has
// ended. A run that leaves something unmet is written all the same, and is not Solved.
package results

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"gridplan/internal/format/output"
	"gridplan/study"
)

// A Run is a command's work, once its files are written.
type Run[R any] struct {
	// Result is what the solver returned.
	Result R
	// Solved is true where the command exits with 0, and false where it exits with 3.
	Solved bool
	// Verdict is the sentence or two that report.html opens with. A power flow has
	// no report; its Verdict says why it is not Solved, or is empty.
	Verdict string
	// Text is what the command prints about the results.
	Text string
	// Notes are the lines of run_notes.txt: assumptions and omissions that the user
	// must be told of. They start with the study's own.
	Notes []string
	// Summary is summary.csv as one JSON object, as --json prints it.
	Summary json.RawMessage
}

// defaultSeed is that of every command's --seed.
const defaultSeed uint64 = 1

var errNoStudy = errors.New("results: the study is nil")

// A view presents one command's results.
type view interface {
	Files() []output.File
	Print(io.Writer)
	Solved() bool
	Verdict() string
	Notes() []string
}

// write calls solve and commits the files of its view. The folder is begun first, so that one
// which cannot be written is found before a long solve, and so that solve can write rows as they come.
func write[R any](ctx context.Context, dir string, inputs []string, threads int,
	solve func(*output.Folder) (R, view, error)) (*Run[R], error) {
	if dir == "" {
		return nil, errors.New(`results: the folder has no name; use "." for the working folder`)
	}
	folder, err := output.Begin(dir, inputs)
	if err != nil {
		return nil, err
	}
	defer folder.Abort()
	result, shown, err := solve(folder)
	if err != nil {
		return nil, err
	}
	files := shown.Files()
	if err := output.Save(ctx, folder, threads, files...); err != nil {
		return nil, err
	}
	summary, err := json.Marshal(output.SummaryOf(files))
	if err != nil {
		return nil, err
	}
	var text strings.Builder
	shown.Print(&text)
	return &Run[R]{
		Result: result, Solved: shown.Solved(), Verdict: shown.Verdict(), Text: text.String(), Notes: shown.Notes(),
		Summary: summary,
	}, nil
}

// ownCopy is the study as it now stands, in a copy to which notes may be added.
func ownCopy(s *study.Study) (*study.Study, error) {
	if s == nil {
		return nil, errNoStudy
	}
	current, err := s.Current()
	if err != nil {
		return nil, err
	}
	own := *current
	own.Notes = slices.Clone(own.Notes)
	if own.Network != nil {
		own.Feeder = own.Network.Feeder
	}
	return &own, nil
}

func valueOr[T any](option *T, byDefault T) T {
	if option == nil {
		return byDefault
	}
	return *option
}

// executedSlots is how much of each window of a rolling horizon is kept: by default half of it.
func executedSlots(window, execute int) int { return cmp.Or(execute, (window+1)/2) }
