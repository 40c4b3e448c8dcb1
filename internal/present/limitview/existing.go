package limitview

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"gridplan/acflow"
	"gridplan/internal/format/output"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/internal/solver/existing"
	"gridplan/study"
)

const existingFile = "existing_violations.csv"

// Existing is what a study's feeder breaks with no charging. The zero value is nothing.
type Existing struct {
	study  *study.Study
	groups []existing.Group
}

// FindExisting takes a power flow of every slot. threads is 0 for all cores.
func FindExisting(ctx context.Context, s *study.Study, threads int) (Existing, error) {
	groups, err := existing.Find(ctx, s, threads)
	return Existing{s, groups}, err
}

// ExistingIn is FindExisting for a caller that has the flow with every device idle.
func ExistingIn(s *study.Study, idle *acflow.Result) Existing {
	return Existing{s, existing.In(s, idle)}
}

// Any reports whether any limit is broken.
func (e Existing) Any() bool { return len(e.groups) > 0 }

// MayHaveExisting spares the search in a study under the default rule whose results
// show no sign of existing violations. Under the others, a result need show none.
func MayHaveExisting(s *study.Study, seen bool) bool {
	return s.Network != nil && (seen || s.Limits.Existing != study.SameSlot)
}

// sentences has one for each kind and cause, the commonest first.
func (e Existing) sentences() (sentences []string) {
	for _, g := range e.groups {
		sentences = append(sentences, g.Sentence(e.study.Feeder))
	}
	return sentences
}

func (e Existing) intro() string {
	if len(e.study.Generators)+len(e.study.Storage) > 0 {
		return "With no charging, and the study's generators and storage idle:"
	}
	return "With no charging:"
}

// Print shows the commonest few, and then a blank line.
func (e Existing) Print(w io.Writer) {
	const few = 5
	sentences := e.sentences()
	if len(sentences) == 0 {
		return
	}
	fmt.Fprintln(w, e.intro())
	for _, sentence := range sentences[:min(few, len(sentences))] {
		fmt.Fprintf(w, "   %s\n", sentence)
	}
	if len(sentences) > few {
		fmt.Fprintf(w, "   and %s in %s\n", show.Count(len(sentences)-few, "more cause"), existingFile)
	}
	fmt.Fprintln(w)
}

// AddSection adds a section to a page, if any limit is broken.
func (e Existing) AddSection(p *report.Page) {
	if e.Any() {
		p.Add("Limits that are already broken", report.Paragraph(e.intro()),
			report.List{Items: e.sentences(), File: existingFile},
			report.Caption(ruleMeanings[e.study.Limits.Existing]+
				" Each cause is the likeliest, judged in the element's worst slot. "+existingFile+
				" lists every element."))
	}
}

// File is existing_violations.csv, or its removal if no limit is broken.
func (e Existing) File() output.File {
	const header = "element,kind,phase,time,value,limit,slots,cause,origin"
	return output.Table(existingFile, header, func(table *output.CSV) {
		for _, v := range slices.Concat(e.groups...) {
			decimals := KindOf(v.Kind).TableDecimals
			table.Text(v.Element).Text(v.Kind).Text(v.Phase).Text(show.SlotLabel(e.study.Horizon, v.Slot))
			table.Float(v.Value, decimals).Float(v.Limit, decimals).Int(v.Slots)
			table.Text(string(v.Cause.Kind)).Text(v.Cause.Origin).End()
		}
	}).Only(e.Any())
}

var ruleMeanings = map[study.ExistingRule]string{
	study.SameSlot: `A limit that is broken with no charging may get no worse ` +
		`than it is in the same slot (existing = "slot").`,
	study.WorstSlot: `A limit that is broken with no charging may, in any slot, ` +
		`be as bad as in its own worst slot (existing = "worst").`,
	study.IgnoreExisting: `A limit that is broken with no charging is not held at all (existing = "ignore").`,
}

// SettingsToTry names the rules from mildest on, and the other ways round the broken
// limits of some elements, of which the first matters most. It starts with a blank, or is empty.
func SettingsToTry(s *study.Study, mildest study.ExistingRule, elements []string) string {
	var rules, others []string
	for rule := mildest; rule <= study.IgnoreExisting; rule++ {
		rules = append(rules, fmt.Sprintf("existing = %q", rule))
	}
	if len(rules) > 0 {
		others = append(others, strings.Join(rules, " and then ")+" under [limits]")
	}
	if hasNoCustomer(s, elements) {
		others = append(others, `voltage_at = "customers"`)
	}
	if i := slices.IndexFunc(elements, func(e string) bool { return e != "substation" }); i >= 0 {
		others = append(others, "an exception for "+elements[i])
	}
	if len(others) == 0 {
		return ""
	}
	return " Try " + strings.Join(others, ", or ") + "."
}

// hasNoCustomer reports whether limiting voltage at customers only would free any of the elements.
func hasNoCustomer(s *study.Study, elements []string) bool {
	if s.Limits.CustomersOnly {
		return false
	}
	narrowed := *s
	narrowed.Limits.CustomersOnly = true
	voltages := narrowed.VoltageLimits()
	return slices.ContainsFunc(elements, func(element string) bool {
		name, isBus := strings.CutPrefix(element, "bus.")
		bus, supplied := s.Network.BusIndex(name)
		return isBus && supplied && !voltages[bus].Applies()
	})
}
