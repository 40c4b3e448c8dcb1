package results

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gridplan/internal/present/report"
	"gridplan/validation"
)

var (
	heldBackAt = regexp.MustCompile(`held back by (\w+) at (bus|line|transformer)\.(\S+) phase (\w*)`)
	heldBack   = map[string]string{
		validation.UnderVoltage:        "more charging would pull the voltage too low at",
		validation.OverVoltage:         "more charging would push the voltage too high at",
		validation.LineOverload:        "more charging would overload",
		validation.TransformerOverload: "more charging would overload",
	}
	plainPhrases = strings.NewReplacer(
		"held back by substation_kva", "more charging would overload the substation",
		"held back by the cap of site.", "there is too little power within the cap of site ",
		"held back by min_kw, which the limits leave no room for in enough slots",
		"the limits too seldom leave room for the least rate that its charger can give",
		"the charger's max_kw is 0", "the charger gives no power",
	)
)

// inPlainWords rewrites an Outcome's Reason for a reader who has not seen the study's files.
func inPlainWords(reason string) string {
	return plainPhrases.Replace(heldBackAt.ReplaceAllStringFunc(reason, func(phrase string) string {
		parts := heldBackAt.FindStringSubmatch(phrase)
		if heldBack[parts[1]] == "" {
			return phrase
		}
		return fmt.Sprintf("%s %s %s (phase %s)", heldBack[parts[1]], parts[2], parts[3], parts[4])
	}))
}

func (s Schedule) shortVehicles() []report.Block {
	r := s.chosen()
	var named []stay
	for stay := range stays(s.Study, r) {
		if stay.ShortKWh > 0 || stay.Reason != "" {
			named = append(named, stay)
		}
	}
	intro := "No one: every vehicle gets all that it asks for."
	if r.UnservedKWh > 0 {
		intro = fmt.Sprintf("The schedule %s. The largest shortfall comes first.", s.service())
	}
	if len(named) == 0 {
		return []report.Block{report.Paragraph(intro)}
	}
	slices.SortStableFunc(named, func(a, b stay) int { return cmp.Compare(b.ShortKWh, a.ShortKWh) })
	return []report.Block{report.Paragraph(intro), report.Table{
		Columns: []report.Column{
			{Name: "Who"}, {Name: "Gets, kWh", Numeric: true}, {Name: "Short, kWh", Numeric: true}, {Name: "Why"},
		},
		Rows: len(named), File: "vehicles.csv",
		Row: func(i int) []string {
			return []string{
				named[i].id, report.Number(named[i].DeliveredKWh, 2), report.Number(named[i].ShortKWh, 2),
				inPlainWords(named[i].Reason),
			}
		},
	}}
}
