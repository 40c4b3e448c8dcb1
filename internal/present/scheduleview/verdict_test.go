package scheduleview

import (
	"strings"
	"testing"

	"gridplan/examples"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

func TestVerdictNamesTheSettingToTry(t *testing.T) {
	s, err := study.ReadFS(examples.IEEE123(), "ieee123", study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		rule     study.ExistingRule
		element  string // bus 150r is a regulator's, and bus 1 has a load
		shortKWh float64
		want     string
	}{
		{study.SameSlot, "bus.150r", 30,
			`with no charging at all. Limits that are already broken with no charging hold back all of the shortfall. ` +
				`Try existing = "worst" and then existing = "ignore" under [limits], or voltage_at = "customers", or an exception for bus.150r.`},
		{study.WorstSlot, "bus.1", 12,
			`no worse than in their worst slots. Limits that are already broken with no charging hold back 12.0 kWh ` +
				`of the shortfall. Try existing = "ignore" under [limits], or an exception for bus.1.`},
		{study.WorstSlot, "substation", 30, `Try existing = "ignore" under [limits].`},
		{study.IgnoreExisting, "bus.1", 0, "those that are broken with no charging are ignored."},
	} {
		s.Limits.Existing = c.rule
		r := &planning.Result{
			UnservedKWh: 30, ShortByExistingKWh: c.shortKWh, Outcomes: make([]planning.Outcome, len(s.Vehicles)),
			Binding: []planning.Binding{{Element: "line.l1"}, {Element: c.element, Existing: true}},
			Report:  &validation.Report{Violations: []validation.Violation{{Existing: true}}},
		}
		if got := (Schedule{Study: s, Results: []*planning.Result{r}}).Verdict(); !strings.HasSuffix(got, c.want) {
			t.Errorf("%v: got %q, want it to end in %q", c.rule, got, c.want)
		}
	}
}
