package examples_test

import (
	"math"
	"slices"
	"testing"

	"gridplan/examples"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// solve returns the optimal and the immediate result, having checked that the
// optimum serves every vehicle.
func solve(t *testing.T, s *study.Study, readErr error) (optimal, immediate *planning.Result) {
	t.Helper()
	if readErr != nil {
		t.Fatal(readErr)
	}
	results, err := planning.Compare(t.Context(), s, planning.Options{}, planning.Immediate)
	if err != nil {
		t.Fatal(err)
	}
	optimal, immediate = results[0], results[1]
	if optimal.Status != planning.Solved || optimal.Cost >= immediate.Cost {
		t.Fatalf("the optimum is %v at $%.2f, against $%.2f", optimal.Status, optimal.Cost, immediate.Cost)
	}
	for i, v := range s.Vehicles {
		kwh := 0.0
		for _, kw := range optimal.Schedule.Vehicles[i].KW {
			kwh += kw * s.Horizon.Hours()
		}
		if math.Abs(kwh-v.EnergyKWh) > 1e-3 {
			t.Errorf("%s gets %.4f of %v kWh", v.ID, kwh, v.EnergyKWh)
		}
	}
	return optimal, immediate
}

func replay(t *testing.T, s *study.Study, sc validation.Schedule) *validation.Report {
	t.Helper()
	report, err := validation.Replay(t.Context(), s, sc, 0)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestIEEE123(t *testing.T) {
	s, err := study.ReadFS(examples.IEEE123(), "ieee123", study.Options{})
	optimal, immediate := solve(t, s, err)
	if base := replay(t, s, validation.Schedule{}); !base.Held() {
		t.Errorf("with no charging, %+v", base.Violations[0])
	}
	if report := replay(t, s, optimal.Schedule); !report.Held() || report.TapOperations == 0 {
		t.Errorf("the optimum has %d violations and %d tap operations", len(report.Violations), report.TapOperations)
	}
	if len(optimal.Binding) == 0 {
		t.Error("no limit binds")
	}
	for _, kind := range []string{validation.UnderVoltage, validation.LineOverload} {
		if !slices.ContainsFunc(immediate.Report.Violations, func(v validation.Violation) bool {
			return v.Kind == kind
		}) {
			t.Errorf("immediate charging does not break %s", kind)
		}
	}
}

func TestIEEE13(t *testing.T) {
	s, err := study.Read("ieee13", study.Options{})
	optimal, immediate := solve(t, s, err)
	if !replay(t, s, optimal.Schedule).Held() || immediate.Report.Held() {
		t.Error("only immediate charging should break limits")
	}
	for i, rates := range optimal.Schedule.Generators {
		if slices.Min(rates.KW) > -1 {
			t.Errorf("%s never runs", s.Generators[i].ID)
		}
	}
}

func TestValley(t *testing.T) {
	s, err := study.Read("valley", study.Options{})
	optimal, immediate := solve(t, s, err)
	basePeak := slices.Max(s.BaseKW)
	flat, peaked := slices.Max(optimal.SupplyKW), slices.Max(immediate.SupplyKW)
	if flat > basePeak+0.1 || peaked < 1.1*basePeak {
		t.Errorf("the base peaks at %v kW, the optimum at %v and immediate charging at %v", basePeak, flat, peaked)
	}
}
