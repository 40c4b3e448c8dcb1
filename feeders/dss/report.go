package dss

import (
	"fmt"
	"slices"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A place is a line of a file.
type place struct {
	file string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.file
	}
	return fmt.Sprintf("%s:%d", p.file, p.line)
}

// A remark is something said of one or more places.
type remark struct {
	text     string
	instead  string // for what is unsupported: what skipping it does
	places   []place
	subjects []string
}

type report struct {
	unused   []string
	notes    []*remark
	refusals []*remark
}

func addRemark(list []*remark, at place, subject, text, instead string) []*remark {
	i := slices.IndexFunc(list, func(m *remark) bool { return m.text == text })
	if i < 0 {
		i, list = len(list), append(list, &remark{text: text, instead: instead})
	}
	list[i].places = append(list[i].places, at)
	list[i].subjects = append(list[i].subjects, subject)
	return list
}

// about names the object and property in hand, as the start of a message.
func (r *reader) about() string {
	switch {
	case r.subject != nil && r.property != "":
		return r.subject.title() + " " + r.property + ": "
	case r.subject != nil:
		return r.subject.title() + ": "
	case r.property != "":
		return r.property + ": "
	}
	return ""
}

// fail records a fault at the present place.
func (r *reader) fail(remedy, format string, args ...any) {
	r.faults.Addf(r.at.file, r.at.line, remedy, "%s%w", r.about(), fmt.Errorf(format, args...))
	if r.subject != nil {
		r.subject.faulty = true
	}
	r.stopped = r.stopped || r.faults.Len() >= maxFaults
}

// stop records a fault after which nothing more is read.
func (r *reader) stop(remedy, format string, args ...any) {
	if !r.stopped {
		r.fail(remedy, format, args...)
	}
	r.stopped = true
}

// failUnknown reports a name that is none of the candidates.
func (r *reader) failUnknown(what, name string, candidates []string, otherwise string) {
	const mostSuggestions = 50 // a search of every name is too slow to repeat without end
	if r.faults.Len() < mostSuggestions {
		if nearest := fault.Nearest(name, candidates); nearest != "" {
			otherwise = fmt.Sprintf("did you mean %q?", nearest)
		}
	}
	r.fail(otherwise, "there is no %s %q", what, table.Clip(name))
}

// note tells the user something, once however often it happens. The text
// must come from a fixed set.
func (r *reader) note(text string) {
	r.notes = addRemark(r.notes, r.at, r.about(), text, "")
}

// ignore lists a command, class or option as accepted but unused.
func (r *reader) ignore(name string) {
	if !slices.Contains(r.unused, name) {
		r.unused = append(r.unused, name)
	}
}

// refuse records something unsupported. instead says what skipping it does.
func (r *reader) refuse(what, instead string) {
	r.refusals = addRemark(r.refusals, r.at, r.about(), what, instead)
}

// refuseAt is refuse at the line of the subject's last mark for property.
func (r *reader) refuseAt(property, what, instead string) {
	at := r.at
	for _, m := range r.subject.marks {
		if m.property == property {
			r.at = m.at
		}
	}
	r.refuse(what, instead)
	r.at = at
}

// conclude turns refusals into faults, unless they are to be skipped, and
// words the notes.
func (r *reader) conclude() []string {
	const placesOfAKind = 12 // so that one kind cannot crowd out the others
	var notes []string
	for _, m := range r.refusals {
		if r.options.SkipUnsupported {
			notes = append(notes, m.summary(m.text+" is not supported, so "+m.instead))
			continue
		}
		for i, at := range m.places[:min(len(m.places), placesOfAKind)] {
			more := ""
			if i == placesOfAKind-1 {
				more = others(len(m.places) - placesOfAKind)
			}
			r.faults.Addf(at.file, at.line, "with --skip-unsupported "+m.instead, "%s%s is not supported%s",
				m.subjects[i], m.text, more)
		}
	}
	for _, m := range r.notes {
		notes = append(notes, m.summary(m.text))
	}
	if len(r.unused) > 0 {
		notes = append(notes, "accepted but not used: "+strings.Join(r.unused, ", "))
	}
	return notes
}

func (m *remark) summary(text string) string {
	return fmt.Sprintf("%s: %s%s%s", m.places[0], m.subjects[0], text, others(len(m.places)-1))
}

func others(n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf(" (and %d more like it)", n)
}
