package results

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"gridplan/hosting"
	"gridplan/internal/format/output"
	"gridplan/internal/present/report"
	"gridplan/internal/solver/existing"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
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

// mayHaveExisting spares the search in a study under the default rule whose results
// show no sign of existing violations. Under the others, a result need show none.
func mayHaveExisting(s *study.Study, seen bool) bool {
	return s.Network != nil && (seen || s.Limits.Existing != study.SameSlot)
}

func showsExisting(r *planning.Result) bool {
	listed := slices.ContainsFunc(violations(r), func(v validation.Violation) bool { return v.Existing })
	return listed || r.ShortByExistingKWh > 0
}

// canMend reports whether a study has a device that may run with no charging.
func canMend(s *study.Study) bool {
	gives := func(v study.Vehicle) bool { return v.Battery != nil || v.KVA > 0 }
	return len(s.Generators)+len(s.Storage) > 0 || slices.ContainsFunc(s.Vehicles, gives)
}

// FindExisting sets s.Existing, once s has its Results.
func (s *Schedule) FindExisting(ctx context.Context) (err error) {
	last := s.Results[len(s.Results)-1].Report
	switch {
	case !mayHaveExisting(s.Study, slices.ContainsFunc(s.Results, showsExisting)):
	case last.Base != nil && !canMend(s.Study): // it was judged against the idle flow
		s.Existing = Existing{s.Study, existing.In(s.Study, last.Base)}
	default:
		s.Existing, err = FindExisting(ctx, s.Study, s.Options.Threads)
	}
	return err
}

// FindExisting sets h.Existing, once h has its Result.
func (h *BusHosting) FindExisting(ctx context.Context) (err error) {
	if restricted, _ := h.restricted(); mayHaveExisting(h.Study, restricted > 0) {
		h.Existing, err = FindExisting(ctx, h.Study, h.Options.Threads)
	}
	return err
}

// FindExisting sets h.Existing, once h has its Result.
func (h *FleetHosting) FindExisting(ctx context.Context) (err error) {
	seen := slices.ContainsFunc(h.Result.Counts, func(c hosting.Count) bool { return showsExisting(c.Proof) })
	if mayHaveExisting(h.Study, seen) {
		h.Existing, err = FindExisting(ctx, h.Study, h.Options.Threads)
	}
	return err
}

// Sentences has one for each kind and cause, the commonest first.
func (e Existing) Sentences() (sentences []string) {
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

// print shows the commonest few, and then a blank line.
func (e Existing) print(w io.Writer) {
	const few = 5
	sentences := e.Sentences()
	if len(sentences) == 0 {
		return
	}
	fmt.Fprintln(w, e.intro())
	for _, sentence := range sentences[:min(few, len(sentences))] {
		fmt.Fprintf(w, "   %s\n", sentence)
	}
	if len(sentences) > few {
		fmt.Fprintf(w, "   and %s in %s\n", count(len(sentences)-few, "more cause"), existingFile)
	}
	fmt.Fprintln(w)
}

func (e Existing) addSection(p *report.Page) {
	if len(e.groups) > 0 {
		addSection(p, "Limits that are already broken", report.Paragraph(e.intro()),
			report.List{Items: e.Sentences(), File: existingFile},
			report.Caption(ruleMeanings[e.study.Limits.Existing]+
				" Each cause is the likeliest, judged in the element's worst slot. "+existingFile+
				" lists every element."))
	}
}

func (e Existing) file() File {
	return Table(existingFile, "element,kind,phase,time,value,limit,slots,cause,origin", func(table *output.CSV) {
		for _, v := range slices.Concat(e.groups...) {
			decimals := violationDecimals(v.Kind)
			table.Text(v.Element).Text(v.Kind).Text(v.Phase).Text(slotLabel(e.study.Horizon, v.Slot))
			table.Float(v.Value, decimals).Float(v.Limit, decimals).Int(v.Slots)
			table.Text(string(v.Cause.Kind)).Text(v.Cause.Origin).End()
		}
	}).only(len(e.groups) > 0)
}

var ruleMeanings = map[study.ExistingRule]string{
	study.SameSlot: `A limit that is broken with no charging may get no worse ` +
		`than it is in the same slot (existing = "slot").`,
	study.WorstSlot: `A limit that is broken with no charging may, in any slot, ` +
		`be as bad as in its own worst slot (existing = "worst").`,
	study.IgnoreExisting: `A limit that is broken with no charging is not held at all (existing = "ignore").`,
}

// shortByExisting says how much of a shortfall is due to limits that are already
// broken, and what to try. It starts with a blank, and is empty if none is.
func (s Schedule) shortByExisting() string {
	const leastKWh = 0.05 // less is shown as 0.0
	r := s.chosen()
	if r.ShortByExistingKWh < leastKWh {
		return ""
	}
	share := fmt.Sprintf("%.1f kWh", r.ShortByExistingKWh)
	if r.UnservedKWh-r.ShortByExistingKWh < leastKWh {
		share = "all"
	}
	var elements []string
	for _, b := range r.Binding {
		if b.Existing {
			elements = append(elements, b.Element)
		}
	}
	return fmt.Sprintf(" Limits that are already broken with no charging hold back %s of the shortfall.%s",
		share, settingsToTry(s.Study, s.Study.Limits.Existing+1, elements))
}

// settingsToTry names the rules from mildest on, and the other ways round the broken
// limits of some elements, of which the first matters most. It starts with a blank, or is empty.
func settingsToTry(s *study.Study, mildest study.ExistingRule, elements []string) string {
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
