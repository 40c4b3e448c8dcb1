package study

import (
	"strings"
	"testing"
	"time"

	"gridplan/feeders"
)

func TestYearlyShapesThatMissTheDates(t *testing.T) {
	for _, c := range []struct {
		points      int
		start, want string // of a study of two days
	}{
		{8760, "2026-12-31", ""},
		{8760, "2028-02-27", ""},
		{8760, "2028-02-28", "a day short of the leap year 2028"},
		{8760, "2028-07-15", "a day short of the leap year 2028"},
		{8760, "2027-12-31", ""},
		{8784, "2028-12-31", ""},
		{8784, "2026-02-27", ""},
		{8784, "2026-02-28", "as a leap year does, but 2026 is none"},
		{744, "2026-01-30", ""},
		{744, "2026-01-31", "too short for the slot at 2026-02-01 00:00"},
		{8736, "2026-12-30", "too short for the slot at 2026-12-31 00:00"},
		{24, "2028-07-15", ""},
		{1, "2028-07-15", ""},
	} {
		start, err := time.Parse(time.DateOnly, c.start)
		if err != nil {
			t.Fatal(err)
		}
		s := &Study{Horizon: Horizon{Start: start, Step: time.Hour, Slots: 48}, Feeder: &feeders.Feeder{
			Loads: []feeders.Load{{Yearly: "homes", Daily: "unused"}},
			Shapes: []feeders.Shape{
				{Name: "homes", IntervalHours: 1, P: make([]float64, c.points)},
				{Name: "unused", IntervalHours: 1, P: make([]float64, 100)},
			},
		}}
		var r reader
		r.noteYearlyShapes(s, len(s.Feeder.Shapes))
		got := strings.Join(r.notes, "\n")
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) || len(r.notes) > 1 {
			t.Errorf("%d hours from %s: got %q, want %q", c.points, c.start, got, c.want)
		}
	}
}
