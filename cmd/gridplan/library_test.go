package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/firststudy"
	"gridplan/hosting"
	"gridplan/planning"
	"gridplan/results"
	"gridplan/sessions"
	"gridplan/study"
)

var timings = regexp.MustCompile(`(?m)^solve_seconds,.*$`)

// resultsIn reads a folder's files, without their timings.
func resultsIn(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = timings.ReplaceAllString(string(content), "")
	}
	return files
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error { return err }

func TestLibraryWritesTheCommandsFiles(t *testing.T) {
	const examples, feederPath = "../../examples/", "testdata/line/feeder.dss"
	ctx := t.Context()
	read := func(path string) *study.Study { return must(study.Read(path, study.Options{})) }
	line := func() *study.Study { return read("testdata/line") }
	feeder := func(name string) *study.Opened { return must(study.OpenFeeder(name, study.Options{})) }
	microgrid := func() *study.Dispatch { return must(study.ReadDispatch(examples + "microgrid")) }
	depots := func() *study.Stations { return must(study.ReadStations(examples+"stations", study.Options{})) }
	denver := must(study.ParseZone("America/Denver"))
	day := time.Date(2026, time.March, 7, 23, 0, 0, 0, denver) // when it is the 8th in UTC
	importWith := func(dir string, o sessions.Options) error {
		return must(sessions.Read(ctx, "testdata/sessions.csv", o)).Write(ctx, dir)
	}

	for command, write := range map[string]func(dir string) error{
		"schedule testdata/line": func(dir string) error {
			return errorOf(results.RunSchedule(ctx, line(), dir, results.ScheduleOptions{}))
		},
		"schedule testdata/line --policy cheapest --export-dss": func(dir string) error {
			s := line()
			o := results.ScheduleOptions{Solver: planning.Options{Policy: planning.Cheapest}, ExportDSS: true}
			solved := must(planning.Compare(ctx, s, o.Solver, planning.Immediate))
			return errorOf(results.WriteSchedule(ctx, s, dir, o, solved...))
		},
		"schedule " + examples + "depot": func(dir string) error {
			s := read(examples + "depot")
			solved := must(planning.Compare(ctx, s, planning.Options{}, planning.Immediate))
			return errorOf(results.WriteSchedule(ctx, s, dir, results.ScheduleOptions{}, solved...))
		},
		"hosting testdata/line": func(dir string) error {
			return errorOf(results.RunBusHosting(ctx, line(), dir, results.BusHostingOptions{}))
		},
		"hosting testdata/line --kind generation --policy immediate": func(dir string) error {
			return errorOf(results.RunBusHosting(ctx, line(), dir, results.BusHostingOptions{
				Search:     hosting.BusOptions{Kind: hosting.Generation},
				Background: &planning.Options{Policy: planning.Immediate},
			}))
		},
		"hosting testdata/line --kind ev": func(dir string) error {
			return errorOf(results.RunFleetHosting(ctx, line(), dir, results.FleetHostingOptions{}))
		},
		"hosting testdata/line --kind ev --policy cheapest --samples 2": func(dir string) error {
			o := results.FleetHostingOptions{Policy: new(planning.Cheapest), Samples: 2}
			return errorOf(results.RunFleetHosting(ctx, line(), dir, o))
		},
		"shape " + examples + "duck": func(dir string) error {
			return errorOf(results.RunShape(ctx, read(examples+"duck"), dir, results.ShapeOptions{}))
		},
		"dispatch " + examples + "microgrid": func(dir string) error {
			return errorOf(results.RunDispatch(ctx, microgrid(), dir, results.DispatchOptions{}))
		},
		"stations " + examples + "stations": func(dir string) error {
			return errorOf(results.RunStations(ctx, depots(), dir, results.StationsOptions{}))
		},
		"stations " + examples + "stations --fail-percent 30": func(dir string) error {
			return errorOf(results.RunStations(ctx, depots(), dir, results.StationsOptions{FailPercent: 30}))
		},
		"powerflow ieee13": func(dir string) error {
			return errorOf(results.RunPowerFlow(ctx, feeder("ieee13"), dir, results.PowerFlowOptions{}))
		},
		"powerflow ieee13 --steps 3": func(dir string) error {
			return errorOf(results.RunPowerFlow(ctx, feeder("ieee13"), dir, results.PowerFlowOptions{Steps: 3}))
		},
		"init " + feederPath: func(dir string) error {
			return errorOf(firststudy.Write(ctx, feederPath, dir, firststudy.Options{}))
		},
		"init ieee13 --vehicles 3 --day 2026-03-07 --time-zone America/Denver --seed 0": func(dir string) error {
			o := firststudy.Options{Vehicles: 3, Day: day, Zone: denver, Seed: new(uint64(0))}
			return errorOf(firststudy.Write(ctx, "ieee13", dir, o))
		},
		"import testdata/sessions.csv --max-kw 7": func(dir string) error {
			return importWith(dir, sessions.Options{MaxKW: 7})
		},
		"import testdata/sessions.csv --max-kw 7 --feeder ieee13 --day 2026-03-07 --time-zone America/Denver " +
			"--energy-unit Wh --id none": func(dir string) error {
			return importWith(dir, sessions.Options{
				MaxKW: 7, Feeder: feeder("ieee13"), Day: day, Zone: denver, EnergyUnit: "Wh",
				Columns: map[string]string{"id": "none"},
			})
		},
	} {
		t.Run(command, func(t *testing.T) {
			// The folders are equally deep, since some files hold a path from theirs to the feeder.
			byCommand, byLibrary := t.TempDir(), t.TempDir()
			var stderr bytes.Buffer
			args := slices.Concat([]string{"gridplan"}, strings.Fields(command), []string{"--out", byCommand})
			if code := run(ctx, args, io.Discard, &stderr); code != exitSolved && code != exitUnmet {
				t.Fatalf("exit code %d: %s", code, &stderr)
			}
			if err := write(byLibrary); err != nil {
				t.Fatal(err)
			}
			want, got := resultsIn(t, byCommand), resultsIn(t, byLibrary)
			if len(got) != len(want) || len(want) == 0 {
				t.Errorf("the library writes %d files, and the command %d", len(got), len(want))
			}
			for name := range want {
				if got[name] != want[name] {
					t.Errorf("%s differs", name)
				}
			}
		})
	}
}
