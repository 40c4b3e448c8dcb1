package validation_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"gridplan/feeders"
	"gridplan/study"
	"gridplan/validation"
)

// A charger draws 90 kW through 1 Ω from 1,000 V, which leaves it 900 V.
func ExampleReplay() {
	near, far := feeders.Terminal{Bus: "near", Nodes: []int{1}}, feeders.Terminal{Bus: "far", Nodes: []int{1}}
	s := &study.Study{
		Feeder: &feeders.Feeder{
			FrequencyHz: 60, LoadScale: 1,
			Source: feeders.Source{Terminal: near, KV: 1, PU: 1, Z1Ohm: 1e-6, Z0Ohm: 1e-6},
			Buses:  []feeders.Bus{{Name: "near", BaseKV: 1}, {Name: "far", BaseKV: 1}},
			Lines:  []feeders.Line{{Name: "l1", From: near, To: far, ZOhm: []complex128{1}}},
		},
		Horizon:   study.Horizon{Step: time.Hour, Slots: 2},
		Limits:    study.DefaultLimits(),
		LoadScale: []float64{1, 1},
		Vehicles:  []study.Vehicle{{ID: "truck", Port: feeders.Port{Bus: "far", Phases: feeders.A}}},
	}
	if err := s.Connect(); err != nil {
		log.Fatal(err)
	}
	schedule := validation.Schedule{Vehicles: []validation.Rates{{KW: []float64{10, 90}}}}
	report, err := validation.Replay(context.Background(), s, schedule, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range report.Violations {
		fmt.Printf("slot %d: %s is at %.3f pu, against a %s of %g\n", v.Slot, v.Element, v.Value, v.Kind, v.Limit)
	}
	// Output: slot 1: bus.far is at 0.900 pu, against a v_min of 0.95
}
