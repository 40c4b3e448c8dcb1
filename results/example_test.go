package results_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"gridplan/planning"
	"gridplan/results"
	"gridplan/study"
)

// threeHours has no feeder, and one car that needs 10 kWh.
func threeHours() *study.Study {
	midnight := time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC)
	return &study.Study{
		Horizon:     study.Horizon{Start: midnight, Step: time.Hour, Slots: 3},
		BaseKW:      []float64{10, 4, 6},
		PricePerMWh: []float64{300, 100, 200},
		Vehicles: []study.Vehicle{
			{ID: "car", Arrival: midnight, Departure: midnight.Add(3 * time.Hour), EnergyKWh: 10, MaxKW: 7},
		},
	}
}

func temporaryFolder() string {
	dir, err := os.MkdirTemp("", "gridplan-example-")
	if err != nil {
		log.Fatal(err)
	}
	return dir
}

func printFile(dir, name string) {
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(content))
}

// The car takes its full 7 kW in the cheapest hour, and the other 3 kWh in the next cheapest.
func ExampleRunSchedule() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	run, err := results.RunSchedule(context.Background(), threeHours(), dir, results.ScheduleOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Solved, run.Verdict)
	printFile(dir, "schedule.csv")
	// Output:
	// true The optimal schedule serves every vehicle.
	// time,id,kw,kvar
	// 2026-07-15 01:00,car,7.0000,0
	// 2026-07-15 02:00,car,3.0000,0
}

// Three hours at 7 kW give 21 of the 25 kWh.
func ExampleWriteSchedule() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	s := threeHours()
	s.Vehicles[0].EnergyKWh = 25
	r, err := planning.Solve(context.Background(), s, planning.Options{})
	if err != nil {
		log.Fatal(err)
	}
	run, err := results.WriteSchedule(context.Background(), s, dir, results.ScheduleOptions{}, r)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Solved, run.Verdict)
	// Output: false The optimal schedule leaves 1 vehicle 4.0 kWh short. No schedule can serve more.
}

// The feeder has 1 ohm at 1,000 V, so 0.95 pu allows 50 A and 47.5 kW. Two hours give
// 95 kWh, which is enough for three vans of 30 kWh.
func lineStudy() *study.Study {
	s, err := study.Read("testdata/line", study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return s
}

// The script gives the van a load that follows its schedule.
func ExampleWriteOpenDSS() {
	s := lineStudy()
	r, err := planning.Solve(context.Background(), s, planning.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var script strings.Builder
	if err := results.WriteOpenDSS(&script, s, r); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(script.String()) {
		if strings.HasPrefix(line, "New Line") || strings.HasPrefix(line, "New Load.") {
			fmt.Println(strings.Fields(line)[1])
		}
	}
	// Output:
	// Line.l1
	// Load.gridplan_van
}

// A step of 0.03 pu is 30 V across 1 ohm. So each of three phases takes 30 A at 970 V, or 87.3 kW in all.
func ExampleRunBusHosting() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	run, err := results.RunBusHosting(context.Background(), lineStudy(), dir, results.BusHostingOptions{})
	if err != nil {
		log.Fatal(err)
	}
	bus := run.Result.Buses[0]
	fmt.Printf("%.0f kW, until %s\n", bus.CapacityKW, bus.Limit)
	// Output: 87 kW, until voltage_change
}

// At 30 kW each, two vans that charge at once pass the line's 47.5 kW.
func ExampleRunFleetHosting() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	run, err := results.RunFleetHosting(context.Background(), lineStudy(), dir, results.FleetHostingOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Verdict)
	// Output: The feeder hosts 3 vehicles with optimal charging, and 1 vehicle with immediate charging.
}

// With next to no weight on wear, 10 kWh fill the loads of 10, 4 and 6 kW up to 10 kW.
func ExampleRunShape() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	run, err := results.RunShape(context.Background(), threeHours(), dir, results.ShapeOptions{Sigma: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f kW\n", run.Result.FleetKW)
	// Output: [0.0 6.0 4.0] kW
}

func ExampleRunDispatch() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	s, err := study.ReadDispatch("../examples/microgrid")
	if err != nil {
		log.Fatal(err)
	}
	run, err := results.RunDispatch(context.Background(), s, dir, results.DispatchOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Result.Status, "with prices at", len(run.Result.PricePerKWh), "nets")
	// Output: solved with prices at 4 nets
}

// Half of the study's six stations fail.
func ExampleRunStations() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	s, err := study.ReadStations("../examples/stations", study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	run, err := results.RunStations(context.Background(), s, dir, results.StationsOptions{FailPercent: 50})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Result.Status, "for", run.Result.Stations, "stations")
	// Output: solved for 3 stations
}

// The published solution of the IEEE 13 feeder draws 3,577 kW.
func ExampleRunPowerFlow() {
	dir := temporaryFolder()
	defer os.RemoveAll(dir)
	feeder, err := study.OpenFeeder("ieee13", study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	run, err := results.RunPowerFlow(context.Background(), feeder, dir, results.PowerFlowOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, %.1f MW\n", run.Solved, run.Result.PeakKW/1000)
	// Output: true, 3.6 MW
}
