package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/fault"
	"gridplan/loadshape"
	"gridplan/results"
	"gridplan/study"
)

const leastSigma, mostSigma = 1e-12, 1e15

var shapeMethods = []loadshape.Method{
	loadshape.QuasiNewton, loadshape.Gradient, loadshape.Accelerated, loadshape.StochasticConstant,
	loadshape.StochasticDecreasing,
}

func shapeCommand() *cli.Command {
	return &cli.Command{
		Name:      "shape",
		Usage:     "flatten a net load, or follow a target, with vehicles and storage",
		UsageText: "gridplan shape STUDY [options]",
		Description: `STUDY has no feeder: base_kw in its profiles.csv is the net load, and target_kw,
if given, is what to follow. "gridplan generate shape" makes one. The schedule is
compared with uncontrolled, time-of-use and marginal-price charging.`,
		Flags: append(windowFlags(),
			&cli.Float64Flag{
				Name: "sigma", Usage: "the weight `X` of battery wear against flatness",
				DefaultText: "the number of batteries / 100", Action: within("sigma", leastSigma, mostSigma),
			},
			&cli.StringFlag{Name: "sweep", Usage: "also solve for each sigma in `X,Y,...`"},
			choiceFlag("method", "how the price is found", shapeMethods),
			&cli.Float64Flag{
				Name: "tolerance", Usage: "stop at the relative duality gap `X`",
				DefaultText: "1e-6, but looser for the stochastic methods", Action: within("tolerance", 1e-14, 0.1),
			},
			maxIterationsFlag("20000"),
			seedFlag("seed the stochastic methods with `N`"),
			&cli.BoolFlag{
				Name: "export-problem", Usage: "also write problem.mps, for another solver", DisableDefaultText: true,
			},
			threadsFlag(), outFlag("shape"),
		),
		Action: shape,
	}
}

func shape(c *cli.Context) error {
	path, err := operand(c, "STUDY")
	if err != nil {
		return err
	}
	sigmas, err := sweptSigmas(c)
	if err != nil {
		return err
	}
	s, err := study.Read(path, study.Options{})
	if err != nil {
		return err
	}
	options, err := shapeOptions(c, s)
	if err != nil {
		return err
	}
	bar := newProgress(c.App.ErrWriter, -1)
	iteration := 0
	options.Progress = func(it loadshape.Iterate) {
		iteration++
		bar.show(iteration, func() string { return fmt.Sprintf("iteration %d: gap %.2g", iteration, it.Gap) })
	}
	run, err := results.RunShape(c.Context, s, c.String("out"), results.ShapeOptions{
		Solver: options, Sigma: c.Float64("sigma"), Sweep: sigmas, ExportProblem: c.Bool("export-problem"),
	})
	bar.clear()
	if errors.As(err, new(*fault.Error)) { // which names its own file
		return err
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return conclude(c, run, nil)
}

func sweptSigmas(c *cli.Context) (sigmas []float64, err error) {
	if !c.IsSet("sweep") {
		return nil, nil
	}
	for word := range strings.SplitSeq(c.String("sweep"), ",") {
		sigma, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !(sigma >= leastSigma && sigma <= mostSigma) {
			return nil, misuse(c, "--sweep has %q, but needs numbers from %g to %g with commas between",
				word, leastSigma, mostSigma)
		}
		sigmas = append(sigmas, sigma)
	}
	return sigmas, nil
}

func shapeOptions(c *cli.Context, s *study.Study) (o loadshape.Options, err error) {
	o = loadshape.Options{
		Tolerance: c.Float64("tolerance"), MaxIterations: c.Int("max-iterations"), Threads: c.Int("threads"),
		Seed: c.Uint64("seed"),
	}
	if err := choose(c, "method", shapeMethods, &o.Method); err != nil {
		return o, err
	}
	o.WindowSlots, o.ExecuteSlots, err = windowSlots(c, s.Horizon.Step)
	if err != nil {
		return o, err
	}
	switch {
	case o.Method.Stochastic() && len(s.Sites) > 0:
		return o, misuse(c, "--method %v cannot hold the sites' limits; use %v or %v",
			o.Method, loadshape.QuasiNewton, loadshape.Accelerated)
	case !o.Method.Stochastic() && c.IsSet("seed"):
		return o, misuse(c, "--seed is for the stochastic methods")
	}
	return o, nil
}
