package dss_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/dss"
	"gridplan/feeders/network"
	"gridplan/internal/format/dsswrite"
	"gridplan/internal/task/dssexport"
)

// writtenSchedule runs over midnight, in slots that fit none of the shapes.
func writtenSchedule(t *testing.T, f *feeders.Feeder,
	master string) (dsswrite.Schedule, *network.Network, *acflow.Result) {
	t.Helper()
	n := writtenMust(network.Compile(f))
	legs := func(bus string, phases feeders.Phases) []network.Leg {
		return writtenMust(n.Legs(feeders.Port{Bus: bus, Phases: phases}))
	}
	p := acflow.Problem{
		Network: n,
		Loading: network.Loading{
			StartHours: 24*195 + 16.25, StepHours: 2.5, Scale: []float64{1, 0.25, 0.5, 1.25, 0.75, 0.5, 1},
		},
		Draws: []acflow.Draw{
			{Legs: legs("home=1", feeders.A|feeders.B), First: 5, KW: []float64{3, 7}},
			{Legs: legs("lv", feeders.C), First: 1, KW: []float64{11, 0, 4, 4, 4, 22}},
			{Legs: legs("far", feeders.A|feeders.B|feeders.C), KW: slices.Repeat([]float64{-150}, 7),
				KVAR: slices.Repeat([]float64{40}, 7)},
		},
	}
	flow := writtenFlow(t, p)
	return dssexport.Schedule(master, p, []string{"Van 1", "van\n1", "diesel"}, flow), n, flow
}

func TestWriteScheduleAgainstOpenDSS(t *testing.T) {
	schedule, n, flow := writtenSchedule(t, writtenMust(dss.Read(writtenDir+"/master.dss", dss.Options{})).Feeder,
		"master.dss")
	var script bytes.Buffer
	if err := schedule.Write(&script); err != nil {
		t.Fatal(err)
	}
	writtenRequireFile(t, "schedule.dss", script.Bytes())
	writtenAgree(t, writtenVoltages(n, flow, len(schedule.LoadScale)-1), writtenByOpenDSS("schedule.csv"), 1e-6)
}

// The script holds the whole study, so a plain time series of it gives every slot.
func TestWriteScheduleReadsBack(t *testing.T) {
	f := writtenFeeder()
	f.ControlsOff = true
	schedule, n, flow := writtenSchedule(t, f, "")
	var script bytes.Buffer
	path := filepath.Join(t.TempDir(), "schedule.dss")
	writtenMust(0, schedule.Write(&script))
	writtenMust(0, os.WriteFile(path, script.Bytes(), 0o600))
	back := writtenMust(dss.Read(path, dss.Options{})).Feeder
	for slot := range schedule.LoadScale {
		loading := network.Loading{
			Scale: []float64{1}, StartHours: float64(slot) * schedule.StepHours, StepHours: schedule.StepHours,
		}
		writtenAgree(t, writtenSolution(t, back, loading), writtenVoltages(n, flow, slot), 1e-8)
	}
}

func TestWriteScheduleRefuses(t *testing.T) {
	for name, spoil := range map[string]func(*dsswrite.Schedule){
		"no step":        func(s *dsswrite.Schedule) { s.StepHours = 0 },
		"short clock":    func(s *dsswrite.Schedule) { s.StartHours = s.StartHours[1:] },
		"late device":    func(s *dsswrite.Schedule) { s.Devices[0].First++ },
		"other controls": func(s *dsswrite.Schedule) { s.Controls[2].Taps = nil },
		"two-line path":  func(s *dsswrite.Schedule) { s.Master = "a.dss\nSolve" },
	} {
		schedule, _, _ := writtenSchedule(t, writtenFeeder(), "")
		spoil(&schedule)
		if schedule.Write(io.Discard) == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
