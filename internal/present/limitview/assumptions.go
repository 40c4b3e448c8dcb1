package limitview

import (
	"cmp"
	"fmt"
	"strings"

	"gridplan/internal/present/report"
	"gridplan/study"
)

// ratingNames are those of a line's and of a transformer's.
var ratingNames = map[study.Rating][2]string{
	study.Nameplate: {"rating", "nameplate"},
	study.Normal:    {"normal rating", "normal rating"},
	study.Emergency: {"emergency rating", "emergency rating"},
}

// Assumptions lists a study's limits, as assumptions.
func Assumptions(s *study.Study) (items []string) {
	add := func(format string, args ...any) { items = append(items, fmt.Sprintf(format, args...)) }
	limits := s.Limits
	ratings := ratingNames[limits.Ratings]
	where := ""
	if limits.CustomersOnly {
		where = " at customers' buses"
	}
	add("Voltage%s must stay between %g and %g pu. Lines may carry %g %% of their %s, "+
		"and transformers %g %% of their %s.",
		where, limits.VMinPU, limits.VMaxPU,
		limits.LineLoadingPercent, ratings[0], limits.TransformerLoadingPercent, ratings[1])
	var bands []string
	for _, b := range s.Bands {
		bands = append(bands, fmt.Sprintf("from %g to %g pu at %g kV",
			cmp.Or(b.VMinPU, limits.VMinPU), cmp.Or(b.VMaxPU, limits.VMaxPU), b.KV))
	}
	if len(bands) > 0 {
		add("Voltage levels have bands of their own: %s.", strings.Join(bands, "; "))
	}
	if len(s.Exceptions) > 0 {
		add("%s", exceptionsInWords(s.Exceptions))
	}
	if limits.SubstationKVA > 0 {
		add("The substation may carry %s kVA.", report.Number(limits.SubstationKVA, 0))
	}
	if limits.DefaultAmps > 0 {
		add("A line that states no rating is taken to have one of %g A.", limits.DefaultAmps)
	}
	return append(items, ruleMeanings[limits.Existing])
}

func exceptionsInWords(exceptions []study.Exception) string {
	const few = 5
	var rows []string
	for _, e := range exceptions[:min(few, len(exceptions))] {
		var terms []string
		term := func(format string, figure float64) {
			if figure != 0 {
				terms = append(terms, fmt.Sprintf(format, figure))
			}
		}
		term("at least %g pu", e.VMinPU)
		term("at most %g pu", e.VMaxPU)
		term("rated %g A", e.RatingAmps)
		term("rated %g kVA", e.RatingKVA)
		term("up to %g %%", e.LoadingPercent)
		if e.Ignore {
			terms = []string{"not limited"}
		}
		rows = append(rows, e.Element+" "+strings.Join(terms, ", "))
	}
	if len(exceptions) > few {
		rows = append(rows, fmt.Sprintf("and %d more", len(exceptions)-few))
	}
	return "Exceptions override these: " + strings.Join(rows, "; ") + "."
}
