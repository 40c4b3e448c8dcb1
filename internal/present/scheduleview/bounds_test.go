package scheduleview

import (
	"testing"

	"gridplan/planning"
	"gridplan/study"
)

func TestShortfallIsCalledProvedOnlyAsFarAsItIs(t *testing.T) {
	s := &study.Study{Vehicles: []study.Vehicle{{EnergyKWh: 1000}}}
	for _, c := range []struct {
		shortKWh, boundKWh float64
		want               string
	}{
		{0, 0, ""},
		{200, 200, " No schedule can serve more."},
		{200, 199.25, " No schedule can serve over 0.8 kWh more."},
		{200, 150, " No schedule can serve 150.0 kWh of that, and up to 50.0 kWh more may fit."},
		{200, 0, " That shortfall is not proved: up to 200.0 kWh more may fit."},
	} {
		r := &planning.Result{Bounded: true, UnservedKWh: c.shortKWh, UnservedLowerBoundKWh: c.boundKWh}
		r.Outcomes = []planning.Outcome{{DeliveredKWh: 1000 - c.shortKWh, ShortKWh: c.shortKWh}}
		if got := (Schedule{Study: s, Results: []*planning.Result{r}}).shortfallProof(); got != c.want {
			t.Errorf("%v kWh short, %v proved: got %q, want %q", c.shortKWh, c.boundKWh, got, c.want)
		}
	}
}

func TestWideCostGapIsSetAgainstTheBill(t *testing.T) {
	for bound, want := range map[float64]string{
		499.9375: "The cost is within $0.07 of a proven lower bound",
		496:      "The cost is within $4.00 of a proven lower bound (2.0 % of the vehicles' bill)",
	} {
		if got := costProof(&planning.Result{Cost: 500, CostLowerBound: bound, Bill: 200}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
