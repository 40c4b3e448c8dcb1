package results_test

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/feeders"
	"gridplan/hosting"
	"gridplan/planning"
	"gridplan/results"
	"gridplan/study"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error { return err }

func stationsStudy() *study.Stations {
	return must(study.ReadStations("../examples/stations", study.Options{}))
}

func TestBadInputIsAnErrorAndWritesNothing(t *testing.T) {
	ctx := t.Context()
	dir := filepath.Join(t.TempDir(), "out")
	onLine := must(planning.Solve(ctx, lineStudy(), planning.Options{}))
	noFeeder := must(planning.Solve(ctx, threeHours(), planning.Options{}))
	ieee13 := must(study.OpenFeeder("ieee13", study.Options{}))
	edited := func(edit func(*study.Study)) *study.Study {
		s := lineStudy()
		edit(s)
		return s
	}
	schedule := func(s *study.Study, solved ...*planning.Result) error {
		return errorOf(results.WriteSchedule(ctx, s, dir, results.ScheduleOptions{}, solved...))
	}
	buses := func(s *study.Study, o results.BusHostingOptions) error {
		return errorOf(results.RunBusHosting(ctx, s, dir, o))
	}
	fleet := func(s *study.Study, o results.FleetHostingOptions) error {
		return errorOf(results.RunFleetHosting(ctx, s, dir, o))
	}
	shape := func(s *study.Study, o results.ShapeOptions) error { return errorOf(results.RunShape(ctx, s, dir, o)) }
	dispatch := func(s *study.Dispatch, o results.DispatchOptions) error {
		return errorOf(results.RunDispatch(ctx, s, dir, o))
	}
	stations := func(s *study.Stations, o results.StationsOptions) error {
		return errorOf(results.RunStations(ctx, s, dir, o))
	}
	flow := func(feeder *study.Opened, o results.PowerFlowOptions) error {
		return errorOf(results.RunPowerFlow(ctx, feeder, dir, o))
	}
	microgrid := must(study.ReadDispatch("../examples/microgrid"))
	unnamed := stationsStudy()
	unnamed.Vehicles[0] = nil
	unpriced := threeHours()
	unpriced.PricePerMWh = nil
	inventsFleet := func(s *study.Study) {
		s.Vehicles = nil
		s.LoadScale = nil
	}

	for i, c := range []struct {
		err  error
		want string // in the message, or empty where another package words it
	}{
		{schedule(nil, onLine), "the study is nil"},
		{schedule(lineStudy()), "no result"},
		{schedule(lineStudy(), onLine, nil), "result 2 is nil"},
		{schedule(lineStudy(), onLine, onLine), "two results have the policy optimal"},
		{schedule(lineStudy(), &planning.Result{}), "it has 0 slots and the study 2"},
		{schedule(&study.Study{}, &planning.Result{}), "not of this study"},
		{schedule(lineStudy(), noFeeder), "it has 3 slots and the study 2"},
		{schedule(edited(func(s *study.Study) { s.Vehicles = nil }), onLine), "it has 1 stays and the study 0"},
		{schedule(edited(func(s *study.Study) { s.Vehicles[0].EnergyKWh++ }), onLine), `vehicle "van" differs`},
		{schedule(edited(func(s *study.Study) { s.Horizon.Start = s.Horizon.Time(1) }), onLine), `"van" differs`},
		{schedule(edited(func(s *study.Study) { s.Feeder, s.Network = nil, nil }), onLine), "only one of them"},
		{schedule(edited(func(s *study.Study) { s.Vehicles[0].Port.Bus = "nowhere" }), onLine), "nowhere"},
		{schedule(edited(func(s *study.Study) { s.LoadScale = nil }), onLine), ""},
		{schedule(edited(func(s *study.Study) {
			s.Feeder = ieee13.Network.Feeder
			s.Vehicles[0].Port.Bus = "634"
		}), onLine), "their feeders differ"},
		{errorOf(results.RunSchedule(ctx, &study.Study{}, dir, results.ScheduleOptions{})), ""},
		{errorOf(results.RunSchedule(ctx, lineStudy(), "", results.ScheduleOptions{})), "the folder has no name"},
		{errorOf(results.RunSchedule(ctx, threeHours(), dir, results.ScheduleOptions{ExportDSS: true})), "a feeder"},
		{results.WriteOpenDSS(io.Discard, lineStudy(), nil), "is nil"},
		{results.WriteOpenDSS(nil, lineStudy(), onLine), "the writer is nil"},

		{buses(nil, results.BusHostingOptions{}), "the study is nil"},
		{buses(threeHours(), results.BusHostingOptions{}), "no feeder"},
		{buses(&study.Study{Feeder: ieee13.Network.Feeder}, results.BusHostingOptions{}), ""},
		{buses(hosting.Snapshot(ieee13.Network), results.BusHostingOptions{Background: &planning.Options{}}), ""},
		{fleet(nil, results.FleetHostingOptions{}), "the study is nil"},
		{fleet(hosting.Snapshot(ieee13.Network), results.FleetHostingOptions{}), "need a day"},
		{fleet(lineStudy(), results.FleetHostingOptions{Samples: -1}), "negative"},
		{fleet(lineStudy(), results.FleetHostingOptions{Policy: new(planning.Policy(9))}), ""},
		{fleet(edited(inventsFleet), results.FleetHostingOptions{}), ""},

		{shape(nil, results.ShapeOptions{}), "the study is nil"},
		{shape(lineStudy(), results.ShapeOptions{}), "has a feeder"},
		{shape(unpriced, results.ShapeOptions{}), "0 prices for 3 slots"},
		{shape(threeHours(), results.ShapeOptions{Sweep: []float64{-1}}), ""},
		{dispatch(nil, results.DispatchOptions{}), "the study is nil"},
		{dispatch(&study.Dispatch{}, results.DispatchOptions{}), ""},
		{dispatch(&study.Dispatch{Network: microgrid.Network}, results.DispatchOptions{}), "do not match"},
		{dispatch(microgrid, results.DispatchOptions{WindowSlots: -4}), ""},
		{dispatch(microgrid, results.DispatchOptions{ExecuteSlots: 4}), "needs WindowSlots"},
		{stations(nil, results.StationsOptions{}), "the study is nil"},
		{stations(&study.Stations{}, results.StationsOptions{}), "do not match"},
		{stations(unnamed, results.StationsOptions{}), "do not match"},
		{stations(stationsStudy(), results.StationsOptions{FailPercent: math.NaN()}), "from 0 to 100"},
		{flow(nil, results.PowerFlowOptions{}), "the feeder is nil"},
		{flow(ieee13, results.PowerFlowOptions{Steps: -1}), ""},
		{flow(ieee13, results.PowerFlowOptions{Step: time.Hour}), "needs Steps"},
		{flow(ieee13, results.PowerFlowOptions{LoadScale: new(math.NaN())}), ""},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("case %d: got %v, want an error with %q", i+1, c.err, c.want)
		}
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was made")
	}
}

func TestNoResultReplacesAnInput(t *testing.T) {
	dir := t.TempDir()
	input := filepath.Join(dir, "series.csv")
	if err := os.WriteFile(input, []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	s := threeHours()
	s.Inputs = []string{input}
	_, err := results.RunSchedule(t.Context(), s, dir, results.ScheduleOptions{})
	if !errors.As(err, new(*study.InputError)) || !strings.Contains(err.Error(), "this is an input") {
		t.Errorf("got %v", err)
	}
	if left := must(os.ReadDir(dir)); len(left) != 1 || string(must(os.ReadFile(input))) != "mine" {
		t.Errorf("the folder has %v", left)
	}
}

func TestStudiesAreNotChanged(t *testing.T) {
	targeted := threeHours()
	targeted.TargetKW = []float64{10, 10, 10}
	run := must(results.RunSchedule(t.Context(), targeted, t.TempDir(), results.ScheduleOptions{}))
	if len(targeted.Notes) > 0 || len(run.Notes) != 1 {
		t.Errorf("the study's notes are %q, and the run's %q", targeted.Notes, run.Notes)
	}

	empty := must(study.Read("../examples/ieee13", study.Options{}))
	empty.Vehicles = nil
	o := results.FleetHostingOptions{Policy: new(planning.Immediate), Search: hosting.FleetOptions{MaxVehicles: 2}}
	counted := must(results.RunFleetHosting(t.Context(), empty, t.TempDir(), o))
	if empty.Vehicles != nil || counted.Result.Counts[0].Vehicles != 2 {
		t.Errorf("the study has %d vehicles, and %s", len(empty.Vehicles), counted.Verdict)
	}

	s := stationsStudy()
	must(results.RunStations(t.Context(), s, t.TempDir(), results.StationsOptions{}))
	if fresh := stationsStudy(); !reflect.DeepEqual(s.Problem, fresh.Problem) || !slices.Equal(s.Notes, fresh.Notes) {
		t.Error("the stations' study has changed")
	}
}

func TestExportFollowsAVehicleThatWasMoved(t *testing.T) {
	s := lineStudy()
	s.Vehicles[0].Port.Phases = feeders.C
	var script strings.Builder
	if err := results.WriteOpenDSS(&script, s, must(planning.Solve(t.Context(), s, planning.Options{}))); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`(?i)New Load\.\S*van.* bus1=end\.3`).MatchString(script.String()) {
		t.Errorf("the van is not on node 3 in\n%s", &script)
	}
}

// The check that refuses another study's result must pass every result of its own.
func TestOwnResultsAreAccepted(t *testing.T) {
	for _, name := range []string{"ieee13", "depot", "valley", "duck"} {
		s := must(study.Read("../examples/"+name, study.Options{}))
		s.Vehicles = s.Vehicles[:4]
		s.Vehicles[3].Departure = s.Horizon.Time(s.Horizon.Slots + 9)
		s.Vehicles[2].EnergyKWh = 900
		outside := s.Vehicles[3]
		outside.ID, outside.Owner = "early", ""
		outside.Arrival, outside.Departure = s.Horizon.Time(-9), s.Horizon.Time(-2)
		s.Vehicles = append(s.Vehicles, outside)
		others := []planning.Policy{planning.Immediate, planning.Cheapest, planning.Online}
		solved := must(planning.Compare(t.Context(), s, planning.Options{}, others...))
		_, err := results.WriteSchedule(t.Context(), s, t.TempDir(), results.ScheduleOptions{}, solved...)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
