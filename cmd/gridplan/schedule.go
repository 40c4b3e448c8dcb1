package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/internal/format/output"
	"gridplan/planning"
	"gridplan/results"
	"gridplan/study"
)

var (
	models    = []planning.Model{planning.AC, planning.Linear}
	policies  = []planning.Policy{planning.Optimal, planning.Immediate, planning.Cheapest, planning.Online}
	exchanges = []busadmm.Exchange{busadmm.Sweep, busadmm.Neighbor}
	inners    = []planning.Inner{planning.WaterFilling, planning.FrankWolfe}
	methods   = []evsched.Method{
		evsched.WaterFilling, evsched.FrankWolfe, evsched.OptimalStep, evsched.Asynchronous, evsched.ProjectedGradient,
	}
)

func scheduleCommand() *cli.Command {
	return &cli.Command{
		Name:      "schedule",
		Usage:     "schedule a study's charging and check it in AC",
		UsageText: "gridplan schedule [STUDY] [options]",
		Description: `STUDY is a folder with a study.toml, or that file. With none, a built-in study
on the IEEE 123 feeder runs. The schedule is compared with immediate charging.`,
		Flags: []cli.Flag{
			choiceFlag("policy", "how vehicles charge", policies),
			choiceFlag("model", "the model in which limits are held", models),
			choiceFlag("exchange", "how buses share their results", exchanges),
			choiceFlag("inner", "how vehicles are updated within each iteration", inners),
			choiceFlag("method", "the solver for a study with no feeder", methods),
			&cli.Float64Flag{Name: "probability", DefaultText: "0.9", Action: within("probability", 0.001, 1),
				Usage: "the chance `P` that a vehicle updates, under the asynchronous method"},
			seedFlag("seed the asynchronous method with `N`"),
			maxIterationsFlag("the solver's own"),
			&cli.StringFlag{
				Name: "export-problem", Usage: "also write the linear problem to `FILE.mps`, for another solver",
			},
			&cli.BoolFlag{
				Name: "export-dss", Usage: "also write schedule.dss, which replays the schedule in OpenDSS",
				DisableDefaultText: true,
			},
			skipUnsupportedFlag(), threadsFlag(), outFlag("schedule"),
		},
		Action: schedule,
	}
}

func schedule(c *cli.Context) error {
	options := planning.Options{
		Threads: c.Int("threads"), MaxIterations: c.Int("max-iterations"), Seed: c.Uint64("seed"),
		Probability: c.Float64("probability"),
	}
	if err := cmp.Or(
		choose(c, "policy", policies, &options.Policy),
		choose(c, "model", models, &options.Model),
		choose(c, "exchange", exchanges, &options.Exchange),
		choose(c, "inner", inners, &options.Inner),
		choose(c, "method", methods, &options.Method),
	); err != nil {
		return err
	}
	s, err := readStudy(c, readOptions(c))
	if err != nil {
		return err
	}
	if err := refuseIdleFlags(c, s, options); err != nil {
		return err
	}
	showNotes(c, s.Notes)
	if c.IsSet("export-problem") {
		if err := exportProblem(c, s); err != nil {
			return err
		}
	}

	bar := newProgress(c.App.ErrWriter, -1)
	options.Progress = func(p planning.Progress) {
		bar.show(p.Iteration, func() string {
			return fmt.Sprintf("iteration %d: gap $%.3g, target $%.3g", p.Iteration, p.Gap, p.GapTarget)
		})
	}
	run, err := results.RunSchedule(c.Context, s, c.String("out"),
		results.ScheduleOptions{Solver: options, ExportDSS: c.Bool("export-dss")})
	bar.clear()
	if err != nil {
		return err
	}
	return conclude(c, run, s.Notes)
}

// refuseIdleFlags refuses a flag that would have no effect on this study.
func refuseIdleFlags(c *cli.Context, s *study.Study, o planning.Options) error {
	switch {
	case s.Feeder != nil && c.IsSet("method"):
		return misuse(c, "--method is for a study with no feeder; on a feeder, choose with --exchange")
	case s.Feeder == nil && c.IsSet("exchange"):
		return misuse(c, "--exchange is for a study with a feeder; without one, choose with --method")
	case s.Feeder == nil && c.IsSet("inner"):
		return misuse(c, "--inner is for a study with a feeder; without one, choose with --method")
	case s.Feeder == nil && c.Bool("export-dss"):
		return misuse(c, "--export-dss is for a study with a feeder")
	case o.Method != evsched.Asynchronous && (c.IsSet("probability") || c.IsSet("seed")):
		return misuse(c, "--probability and --seed are for --method %v", evsched.Asynchronous)
	}
	return nil
}

func exportProblem(c *cli.Context, s *study.Study) error {
	path := c.String("export-problem")
	dir, name := filepath.Split(path)
	if name == "" {
		return misuse(c, "--export-problem needs a file's name")
	}
	problem := output.File{Name: name, Write: func(w io.Writer) error { return planning.WriteMPS(w, s) }}
	if err := output.Write(c.Context, filepath.Clean(dir), s.Inputs, 1, problem); err != nil {
		return err
	}
	fmt.Fprintf(c.App.Writer, "The linear problem is in %s\n", path)
	return nil
}
