// Package fault describes what is wrong in a user's files.
package fault

import (
	"fmt"
	"strings"
)

// An Error is a fault in a user's file. It prints like this:
//
//	evs.csv:7: EV "ev6" is on phase a, but bus 645 has only b, c; change its phase or bus
type Error struct {
	File   string // as the user spelled it
	Line   int    // the first line is 1; 0 for the file as a whole
	Cause  error
	Remedy string
}

// At returns an Error whose cause is formatted as by fmt.Errorf.
func At(file string, line int, remedy, format string, args ...any) *Error {
	return &Error{File: file, Line: line, Cause: fmt.Errorf(format, args...), Remedy: remedy}
}

func (e *Error) Error() string {
	text := e.Cause.Error()
	if e.Remedy != "" {
		text += "; " + e.Remedy
	}
	switch {
	case e.File == "":
		return text
	case e.Line > 0:
		return fmt.Sprintf("%s:%d: %s", e.File, e.Line, text)
	}
	return e.File + ": " + text
}

func (e *Error) Unwrap() error { return e.Cause }

// maxKept bounds a List, so that a wholly wrong file gives a readable message.
const maxKept = 50

// A List gathers faults so that one run reports many. Its zero value is empty.
type List struct {
	kept    []error
	dropped int
}

// Add appends err, or the faults of err if it is a List. It ignores nil.
func (l *List) Add(err error) {
	if other, ok := err.(*List); ok { //nolint:errorlint // only an unwrapped List may be flattened
		for _, e := range other.kept {
			l.Add(e)
		}
		l.dropped += other.dropped
		return
	}
	switch {
	case err == nil:
	case len(l.kept) < maxKept:
		l.kept = append(l.kept, err)
	default:
		l.dropped++
	}
}

// Addf appends the Error that At returns.
func (l *List) Addf(file string, line int, remedy, format string, args ...any) {
	l.Add(At(file, line, remedy, format, args...))
}

// Len is the number of faults added.
func (l *List) Len() int { return len(l.kept) + l.dropped }

// Err returns nil for an empty List, and otherwise the List.
func (l *List) Err() error {
	if l.Len() == 0 {
		return nil
	}
	return l
}

// Error gives one fault to a line.
func (l *List) Error() string {
	lines := make([]string, len(l.kept), len(l.kept)+1)
	for i, err := range l.kept {
		lines[i] = err.Error()
	}
	if l.dropped > 0 {
		lines = append(lines, fmt.Sprintf("and %d more faults", l.dropped))
	}
	return strings.Join(lines, "\n")
}

// Unwrap lets errors.Is and errors.As see each fault.
func (l *List) Unwrap() []error { return l.kept }
