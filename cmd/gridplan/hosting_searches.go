package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/hosting"
	"gridplan/internal/present/results"
	"gridplan/planning"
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

func hostAtBuses(c *cli.Context, s *study.Study, kind hosting.Kind, policy planning.Policy) (results.Hosting, error) {
	o, err := busOptions(c, kind)
	if err != nil {
		return nil, err
	}
	began, run := time.Now(), results.BusHosting{Study: s, Options: o}
	bar := newProgress(c.App.ErrWriter, -1)
	defer bar.clear()
	if c.IsSet("policy") {
		run.Background, err = planning.Solve(c.Context, s,
			planning.Options{Policy: policy, Threads: o.Threads, Progress: func(p planning.Progress) {
				bar.show(p.Iteration, func() string { return "scheduling the background" })
			}})
		if err != nil {
			return nil, err
		}
		o.Background = run.Background.Schedule
	}
	o.Progress = func(done, total int) {
		bar.show(done, func() string { return fmt.Sprintf("capacities: %d %% done", 100*done/max(total, 1)) })
	}
	run.Result, err = hosting.Buses(c.Context, s, o)
	if err != nil {
		return nil, err
	}
	run.Elapsed = time.Since(began)
	err = run.FindExisting(c.Context)
	return run, err
}

// comparedPolicies puts the chosen one first. Online is slow, so it is counted
// only by default or by name.
func comparedPolicies(c *cli.Context, chosen planning.Policy) []planning.Policy {
	if !c.IsSet("policy") {
		return policies
	}
	compared := []planning.Policy{chosen}
	if chosen != planning.Immediate {
		compared = append(compared, planning.Immediate)
	}
	if chosen != planning.Optimal && (chosen != planning.Immediate || c.IsSet("confirm")) {
		compared = append(compared, planning.Optimal)
	}
	return compared
}

// hostWithoutDischarge counts for the optimal policy as if no vehicle could discharge.
func hostWithoutDischarge(ctx context.Context, s study.Study, o hosting.FleetOptions) (*hosting.Count, error) {
	s.Vehicles, o.Policies = slices.Clone(s.Vehicles), []planning.Policy{planning.Optimal}
	for i := range s.Vehicles {
		s.Vehicles[i].DischargeKW = 0
	}
	r, err := hosting.Vehicles(ctx, &s, o)
	if err != nil {
		return nil, err
	}
	return &r.Counts[0], nil
}

func hostVehicles(c *cli.Context, s *study.Study, chosen planning.Policy) (_ results.Hosting, err error) {
	bar, steps := newProgress(c.App.ErrWriter, -1), 0
	defer bar.clear()
	show := func(format string, args ...any) {
		steps++
		bar.show(steps, func() string { return fmt.Sprintf(format, args...) })
	}
	o := hosting.FleetOptions{
		Policies: comparedPolicies(c, chosen), MaxVehicles: c.Int("max-vehicles"), EveryCount: c.Bool("every-count"),
		Threads:  c.Int("threads"),
		Progress: func(policy planning.Policy, vehicles int) { show("%v: trying %d vehicles", policy, vehicles) },
	}
	began, run := time.Now(), results.FleetHosting{Study: s, Options: o, Seed: c.Uint64("seed")}
	run.Result, err = hosting.Vehicles(c.Context, s, o)
	if err != nil {
		return nil, err
	}
	if slices.Contains(o.Policies, planning.Optimal) &&
		slices.ContainsFunc(s.Vehicles, func(v study.Vehicle) bool { return v.DischargeKW > 0 }) {
		run.NoDischarge, err = hostWithoutDischarge(c.Context, *s, o)
		if err != nil {
			return nil, err
		}
	}
	if i := slices.Index(o.Policies, planning.Optimal); i >= 0 && run.Result.Counts[i].Stop != nil {
		crowd := min(max(s.FleetSize(), 5*run.Result.Counts[i].Vehicles/4+1), study.MaxVehicles)
		show("ranking the bottlenecks of %d vehicles", crowd)
		run.Ranking, err = hosting.Bottlenecks(c.Context, s, crowd, c.Int("confirm"), o.Threads)
		if err != nil {
			return nil, err
		}
	}
	if samples, done := c.Int("samples"), 0; samples > 0 {
		o.Policies = slices.DeleteFunc(slices.Clone(o.Policies), func(p planning.Policy) bool {
			return p == planning.Online && p != chosen
		})
		run.Spreads, err = hosting.Sample(c.Context, s, o, samples, run.Seed, func() {
			done++
			show("%d of %d samples", done, samples)
		})
	}
	if err != nil {
		return nil, err
	}
	run.Elapsed = time.Since(began)
	err = run.FindExisting(c.Context)
	return run, err
}
