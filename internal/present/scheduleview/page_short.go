package scheduleview

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
)

var plainPhrases = strings.NewReplacer(
	"held back by min_kw, which the limits leave no room for in enough slots",
	"the limits too seldom leave room for the least rate that its charger can give",
	"the charger's max_kw is 0", "the charger gives no power",
)

// inPlainWords rewrites an Outcome's Reason for a reader who has not seen the study's files.
func inPlainWords(reason string) string {
	return plainPhrases.Replace(limitview.HeldBackInWords(reason))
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
