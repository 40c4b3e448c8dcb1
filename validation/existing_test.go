package validation

import (
	"fmt"
	"slices"
	"testing"

	"gridplan/study"
)

// The house of oneLine draws 56.4 kW in the first slot, which gives 0.94 pu, and
// half of that in the others. 52 kW give 0.945 pu, and 73.6 kW give 0.92 pu and 80 A.
func TestRulesForExistingViolations(t *testing.T) {
	charging := []float64{0, 52 - 28.2, 56.4 - 28.2, 70 - 28.2, 90 - 28.2}
	for rule, want := range map[study.ExistingRule][]string{
		study.SameSlot: {"0 v_min true", "1 v_min false", "2 v_min false", "3 v_min false",
			"4 line_loading false", "4 v_min false"},
		study.WorstSlot: {"0 v_min true", "1 v_min true", "2 v_min true", "3 v_min false",
			"4 line_loading false", "4 v_min false"},
		study.IgnoreExisting: {"0 v_min true", "1 v_min true", "2 v_min true", "3 v_min true",
			"4 line_loading false", "4 v_min true"},
	} {
		s := oneLine(t, len(charging), func(s *study.Study) {
			s.Feeder.Loads, s.LoadScale, s.Limits.Existing = houseLoad(56.4), []float64{1, 0.5, 0.5, 0.5, 0.5}, rule
		})
		var got []string
		for _, v := range replay(t, s, charging...).Violations {
			got = append(got, fmt.Sprint(v.Slot, " ", v.Kind, " ", v.Existing))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%v: got %q, want %q", rule, got, want)
		}
	}
}

func TestIgnoringOneSideKeepsTheOther(t *testing.T) {
	s := oneLine(t, 2, func(s *study.Study) {
		s.Feeder.Loads, s.LoadScale, s.Limits.Existing = houseLoad(56.4), []float64{1, 0}, study.IgnoreExisting
	})
	if r := replay(t, s, 0, -63.6); !r.Worsened() || r.Violations[1].Kind != OverVoltage {
		t.Errorf("1.06 pu is allowed: %+v", r.Violations)
	}
}

// 90 kW give 0.9 pu and 100 A.
func TestViolationsAreOfEachElementsOwnLimit(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*study.Study)
		want   []string
	}{
		{"a band", func(s *study.Study) { s.Bands = []study.Band{{KV: 1.73, VMinPU: 0.92}} },
			[]string{"line.l1 125 100", "bus.end 0.9 0.92"}},
		{"exceptions", func(s *study.Study) {
			s.Exceptions = []study.Exception{
				{Element: "bus.e*", Ignore: true}, {Element: "line.l1", RatingAmps: 50, LoadingPercent: 150},
			}
		}, []string{"line.l1 200 150"}},
		{"an emergency rating", func(s *study.Study) {
			s.Feeder.Lines[0].EmergencyAmps, s.Limits.Ratings, s.Limits.VMinPU = 96, study.Emergency, 0.8
		}, []string{"line.l1 125 120"}},
		{"the vehicle is a customer, and the source is none", func(s *study.Study) {
			s.Limits.CustomersOnly, s.Limits.VMaxPU, s.Limits.LineLoadingPercent = true, 0.99, 200
		}, []string{"bus.end 0.9 0.95", "bus.end 1 0.99", "bus.end 1 0.99"}},
	} {
		var got []string
		for _, v := range replay(t, oneLine(t, 1, c.change), 90).Violations {
			got = append(got, fmt.Sprintf("%s %.4g %g", v.Element, v.Value, v.Limit))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestALineThatAnExceptionRatesIsAssessed(t *testing.T) {
	s := oneLine(t, 1, func(s *study.Study) { s.Feeder.Lines[0].RatingAmps = 0 })
	before := replay(t, s, 0).UnratedLines
	s.Exceptions = []study.Exception{{Element: "line.*", RatingAmps: 50}}
	if after := replay(t, s, 0).UnratedLines; before != 1 || after != 0 {
		t.Errorf("%d lines are unrated before, and %d after", before, after)
	}
}
