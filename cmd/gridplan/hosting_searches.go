package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/hosting"
	"gridplan/planning"
	"gridplan/results"
	"gridplan/study"
)

func busOptions(c *cli.Context, kind hosting.Kind) (hosting.BusOptions, error) {
	o := hosting.BusOptions{
		Kind: kind, PowerFactor: c.Float64("power-factor"), ControlsAct: c.Bool("controls-act"),
		EverySlot: c.Bool("every-slot"), Envelope: c.Bool("envelope"), Threads: c.Int("threads"),
	}
	for _, name := range commaList(c, "buses") {
		name = strings.ToLower(name)
		if !slices.Contains(o.Buses, name) {
			o.Buses = append(o.Buses, name)
		}
	}
	known := true
	if c.IsSet("phase") {
		o.Phase, known = study.ParsePhases(c.String("phase"))
	}
	switch {
	case !known:
		return o, misuse(c, "--phase is %q, but must be like a, ab or abc", c.String("phase"))
	case c.IsSet("buses") && o.Buses == nil:
		return o, misuse(c, "--buses needs a bus's name")
	case math.Abs(o.PowerFactor) < 0.1:
		return o, misuse(c, "--power-factor is %g, but must be from 0.1 to 1, or from -1 to -0.1", o.PowerFactor)
	}
	return o, nil
}

func hostAtBuses(c *cli.Context, s *study.Study, kind hosting.Kind, policy planning.Policy) error {
	search, err := busOptions(c, kind)
	if err != nil {
		return err
	}
	bar := newProgress(c.App.ErrWriter, -1)
	search.Progress = func(done, total int) {
		bar.show(done, func() string { return fmt.Sprintf("capacities: %d %% done", 100*done/max(total, 1)) })
	}
	o := results.BusHostingOptions{Search: search}
	if c.IsSet("policy") {
		o.Background = &planning.Options{Policy: policy, Threads: search.Threads, Progress: func(p planning.Progress) {
			bar.show(p.Iteration, func() string { return "scheduling the background" })
		}}
	}
	run, err := results.RunBusHosting(c.Context, s, c.String("out"), o)
	bar.clear()
	if err != nil {
		return err
	}
	return conclude(c, run, s.Notes)
}

func hostVehicles(c *cli.Context, s *study.Study, policy planning.Policy) error {
	bar := newProgress(c.App.ErrWriter, -1)
	steps := 0
	show := func(step string) {
		steps++
		bar.show(steps, func() string { return step })
	}
	o := results.FleetHostingOptions{
		Search: hosting.FleetOptions{
			MaxVehicles: c.Int("max-vehicles"), EveryCount: c.Bool("every-count"), Threads: c.Int("threads"),
			Progress: func(p planning.Policy, vehicles int) {
				show(fmt.Sprintf("%v: trying %d vehicles", p, vehicles))
			},
		},
		Samples: c.Int("samples"), Seed: new(c.Uint64("seed")), Progress: show,
	}
	if c.IsSet("policy") {
		o.Policy = &policy
	}
	if c.IsSet("confirm") {
		o.Confirm = new(c.Int("confirm"))
	}
	run, err := results.RunFleetHosting(c.Context, s, c.String("out"), o)
	bar.clear()
	if err != nil {
		return err
	}
	return conclude(c, run, s.Notes)
}
