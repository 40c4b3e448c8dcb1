package dsswrite_test

import (
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/format/dsswrite"
)

// schedule has four slots of two hours from 22:00. The daily shape is 1 until 23:00, 3 until midnight, and then 0.5
// for two hours. So its means are 2, 0.5, 1 and 1.
func schedule() dsswrite.Schedule {
	day := feeders.Shape{Name: "day", IntervalHours: 1, P: make([]float64, 24)}
	for hour := range day.P {
		day.P[hour] = 1
	}
	day.P[23], day.P[0], day.P[1] = 3, 0.5, 0.5
	f := bare()
	f.LoadScale = 2
	f.Shapes = []feeders.Shape{day}
	f.Transformers = []feeders.Transformer{transformer(winding("a", 7.2, 1, 0), winding("b", 7.2, 1, 0))}
	f.Regulators = []feeders.Regulator{regulator()}
	f.Capacitors = []feeders.Capacitor{capacitor(300, 300)}
	f.Loads = []feeders.Load{load("home", "b"), load("flat", "b"), load("fixed", "b")}
	f.Loads[0].Daily = "day"
	f.Loads[2].Fixed = true
	f.Injections = []feeders.Injection{injection(feeders.Generator)}
	f.Injections[0].Daily = "day"
	state := func(tap float64, steps ...bool) network.Controls {
		return network.Controls{Taps: []float64{tap}, Steps: [][]bool{steps}}
	}
	return dsswrite.Schedule{
		Feeder: f, Master: "../my feeder/master.dss",
		StepHours: 2, StartHours: []float64{22, 24, 26, 28}, LoadScale: []float64{1, 1, 0.25, 1},
		Devices: []dsswrite.Device{{
			Name: "EV 1", Legs: []feeders.Terminal{at("a", 1, 2), at("a", 2, 3)}, KV: 12.47,
			First: 1, KW: []float64{7, -3}, KVAR: []float64{0, 1},
		}},
		Controls: []network.Controls{
			state(1, true, false), state(1, true, false), state(1.0125, true, false), state(1.0125, true, true),
		},
	}
}

func writeSchedule(t *testing.T, s dsswrite.Schedule) string {
	t.Helper()
	var text strings.Builder
	if err := s.Write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestScheduleOnAMaster(t *testing.T) {
	const want = `! A schedule written by gridplan, to be confirmed in OpenDSS.
! Step k of the solution is slot k of the study. For the results, type: Export Monitors all

Redirect "../my feeder/master.dss"

! The feeder's loads, on the study's clock and with its multiplier
New LoadShape.gridplan_day npts=4 minterval=120 mult=[4 1 0.5 2]
Edit Load.home yearly=gridplan_day
New LoadShape.gridplan_load npts=4 minterval=120 mult=[2 2 0.5 2]
Edit Load.flat yearly=gridplan_load

! The feeder's generation, on the study's clock
New LoadShape.gridplan_day_2 npts=4 minterval=120 mult=[2 0.5 1 1]
Edit Generator.g enabled=no
New Generator.gridplan_g phases=1 conn=wye bus1=a.1.0 kv=7.2 yearly=gridplan_day_2 kw=4 kvar=-3 model=1

! The schedule, in kW and kvar drawn from the grid
! "EV 1"
New LoadShape.gridplan_ev_1_kw npts=4 minterval=120 mult=[0 7 -3 0] qmult=[0 0 1 0]
New Load.gridplan_ev_1 phases=1 conn=wye bus1=a.1.2 kv=12.47 yearly=gridplan_ev_1_kw kw=0.5 kvar=0.5 model=1 vminpu=0 vmaxpu=100 vlowpu=0
New Monitor.gridplan_ev_1 element=Load.gridplan_ev_1
New Load.gridplan_ev_1_2 phases=1 conn=wye bus1=a.2.3 kv=12.47 yearly=gridplan_ev_1_kw kw=0.5 kvar=0.5 model=1 vminpu=0 vmaxpu=100 vlowpu=0
New Monitor.gridplan_ev_1_2 element=Load.gridplan_ev_1_2

! The solution
New Monitor.gridplan_supply element=Vsource.source terminal=1 mode=1 ppolar=no
Set Tolerance=1e-8 MaxIterations=500 MaxControlIter=200
Set Mode=yearly LoadMult=1 StepSize=7200
Set ControlMode=off

! Steps 1 to 2
Edit Transformer.t wdg=2 tap=1
Edit Capacitor.c states=[1 0]
Solve Number=2

! Steps 3 to 3
Edit Transformer.t wdg=2 tap=1.0125
Solve Number=1

! Steps 4 to 4
Edit Capacitor.c states=[1 1]
Solve Number=1
`
	if got := writeSchedule(t, schedule()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// A name in a master exists already, so it is quoted. Without a master, it is changed wherever it appears.
func TestScheduleNames(t *testing.T) {
	s := schedule()
	s.Feeder.Capacitors[0].Name = `6"`
	requireLines(t, writeSchedule(t, s), `Edit 'Capacitor.6"' states=[1 1]`)

	s.Master = ""
	script := writeSchedule(t, s)
	requireLines(t, script,
		"New Capacitor.6_ phases=3 conn=wye bus1=a.1.2.3 kv=12.47 numsteps=2 kvar=[300 300] states=[1 0]")
	requireLines(t, script, "Edit Capacitor.6_ states=[1 1]")
}

// The slots' shape multiplies, so a load whose points are in kW becomes one of 1 kW at its own 3/4 kvar.
func TestScheduleOfALoadInActualKW(t *testing.T) {
	s := schedule()
	s.Feeder.Shapes[0].Actual = true
	requireLines(t, writeSchedule(t, s),
		"New LoadShape.gridplan_day npts=4 minterval=120 mult=[4 1 0.5 2]",
		"Edit Load.home yearly=gridplan_day kw=1 kvar=0.75")
}

func TestScheduleRefusalsWriteNothing(t *testing.T) {
	for want, spoil := range map[string]func(*dsswrite.Schedule){
		"slots do not add up":            func(s *dsswrite.Schedule) { s.StartHours = s.StartHours[1:] },
		"cannot name the path":           func(s *dsswrite.Schedule) { s.Master = "a\nclear" },
		"capacitor c has 2 steps, not 1": func(s *dsswrite.Schedule) { s.Controls[3].Steps[0] = []bool{true} },
		`device "EV 1" is not sound`:     func(s *dsswrite.Schedule) { s.Devices[0].First = 3 },
	} {
		s := schedule()
		spoil(&s)
		var text strings.Builder
		if err := s.Write(&text); err == nil || !strings.Contains(err.Error(), want) || text.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %q and none", err, text.Len(), want)
		}
	}
}
