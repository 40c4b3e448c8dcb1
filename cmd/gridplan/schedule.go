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
	"gridplan/internal/format/sandbox"
	"gridplan/internal/present/results"
	"gridplan/planning"
	"gridplan/study"
)

var (
	models    = []planning.Model{planning.AC, planning.Linear}
	policies  = []planning.Policy{planning.Optimal, planning.Immediate, planning.Cheapest, planning.Online}
	exchanges = []busadmm.Exchange{busadmm.Sweep, busadmm.Neighbor}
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
	if s.TargetKW != nil {
		s.Notes = append(s.Notes,
			`target_kw is not used: "gridplan shape" follows it, and "gridplan schedule" finds the least cost`)
	}
	showNotes(c, s.Notes)
	folder, err := output.Begin(c.String("out"), s.Inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	if c.IsSet("export-problem") {
		if err := exportProblem(c, s); err != nil {
			return err
		}
	}

	run := results.Schedule{Study: s, Options: options}
	run.Results, err = solve(c, s, options)
	if err != nil {
		return err
	}
	if err := run.FindExisting(c.Context); err != nil {
		return err
	}
	showNotes(c, run.Notes()[len(s.Notes):])
	files := append(run.Files(), run.OpenDSS(c.Bool("export-dss"), masterFrom(c.String("out"), s.FeederPath)))
	if err := commit(c, folder, files...); err != nil {
		return err
	}
	run.Print(c.App.Writer)
	return finish(c, run.Results[0].Status == planning.Solved)
}

// refuseIdleFlags refuses a flag that would have no effect on this study.
func refuseIdleFlags(c *cli.Context, s *study.Study, o planning.Options) error {
	switch {
	case s.Feeder != nil && c.IsSet("method"):
		return misuse(c, "--method is for a study with no feeder; on a feeder, choose with --exchange")
	case s.Feeder == nil && c.IsSet("exchange"):
		return misuse(c, "--exchange is for a study with a feeder; without one, choose with --method")
	case s.Feeder == nil && c.Bool("export-dss"):
		return misuse(c, "--export-dss is for a study with a feeder")
	case o.Method != evsched.Asynchronous && (c.IsSet("probability") || c.IsSet("seed")):
		return misuse(c, "--probability and --seed are for --method %v", evsched.Asynchronous)
	}
	return nil
}

func solve(c *cli.Context, s *study.Study, o planning.Options) ([]*planning.Result, error) {
	bar := newProgress(c.App.ErrWriter, -1)
	defer bar.clear()
	o.Progress = func(p planning.Progress) {
		bar.show(p.Iteration, func() string {
			return fmt.Sprintf("iteration %d: gap $%.3g, target $%.3g", p.Iteration, p.Gap, p.GapTarget)
		})
	}
	if o.Policy == planning.Immediate {
		return planning.Compare(c.Context, s, o)
	}
	return planning.Compare(c.Context, s, o, planning.Immediate)
}

func exportProblem(c *cli.Context, s *study.Study) error {
	path := c.String("export-problem")
	dir, name := filepath.Split(path)
	if name == "" {
		return misuse(c, "--export-problem needs a file's name")
	}
	folder, err := output.Begin(filepath.Clean(dir), s.Inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	problem := results.File{Name: name, Write: func(w io.Writer) error { return planning.WriteMPS(w, s) }}
	if err := results.Save(c.Context, folder, 1, problem); err != nil {
		return err
	}
	fmt.Fprintf(c.App.Writer, "The linear problem is in %s\n", path)
	return nil
}

// masterFrom is the path from dir to a study's feeder, if that is an OpenDSS
// script. It is relative where it can be, so that the two may move together.
func masterFrom(dir, feeder string) string {
	if info, err := sandbox.Stat(feeder); err != nil || info.IsDir() {
		return ""
	}
	if base := sandbox.Base(); base != "" {
		return filepath.Clean(sandbox.Locate(base, feeder)) // a job's results are yet to be moved
	}
	from, fromErr := filepath.Abs(dir)
	master, masterErr := filepath.Abs(feeder)
	if fromErr != nil || masterErr != nil {
		return feeder
	}
	if resolved, err := filepath.EvalSymlinks(from); err != nil || resolved != from {
		return master // ".." would leave the link's target
	}
	if relative, err := filepath.Rel(from, master); err == nil {
		return relative
	}
	return master
}
