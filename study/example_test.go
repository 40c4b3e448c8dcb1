package study_test

import (
	"errors"
	"fmt"
	"testing/fstest"

	"gridplan/study"
)

func ExampleReadFS() {
	s, err := study.ReadFS(fstest.MapFS{
		"study.toml":   {Data: []byte("feeder = 'ieee13'\nstart = '2026-07-15 16:00'\nstep = '1h'\nslots = 4\n")},
		"profiles.csv": {Data: []byte("time,load,price\n07:00,0.8,20\n17:30,1,60\n")},
		"evs.csv": {Data: []byte(
			"id,bus,phase,arrival,departure,energy_kwh,max_kw\nvan,645,b,2026-07-15 17:30,2026-07-15 20:00,10,7\n")},
	}, "depot", study.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	first, maxKW := s.Horizon.Window(s.Vehicles[0])
	fmt.Println(s.PricePerMWh, "$/MWh")
	fmt.Println("from", s.Horizon.Label(first), maxKW, "kW")
	// Output:
	// [20 40 60 60] $/MWh
	// from 2026-07-15 17:00 [3.5 7 7] kW
}

func ExampleInputError() {
	_, err := study.ReadFS(fstest.MapFS{
		"study.toml":   {Data: []byte("feeder = 'ieee13'\nstart = '2026-07-15 16:00'\nstep = '1h'\nslots = 4\n")},
		"profiles.csv": {Data: []byte("time,load,price\n07:00,0.8,20\n17:30,1,60\n")},
		"evs.csv": {Data: []byte(
			"id,bus,phase,arrival,departure,energy_kwh,max_kw\nvan,645,a,2026-07-15 17:30,2026-07-15 20:00,10,7\n")},
	}, "", study.Options{})
	var fault *study.InputError
	if errors.As(err, &fault) {
		fmt.Println(fault.File, fault.Line) // bus 645 has no phase a
	}
	// Output: evs.csv 2
}
