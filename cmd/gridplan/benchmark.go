package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/dev/benchmark"
	"gridplan/internal/fault"
	"gridplan/internal/format/output"
)

func benchmarkCommand() *cli.Command {
	return &cli.Command{
		Name:      "benchmark",
		Usage:     "time the scheduler, and Clp on the same problem",
		UsageText: "gridplan benchmark [STUDY...] [options]",
		Description: `With no STUDY, generated feeders of 13, 123 and 2500 buses are used. Each study's
linear problem is exported and given to "clp FILE -barrier".`,
		Flags: []cli.Flag{
			&cli.IntFlag{
				Name: "runs", Value: 5, Usage: "report the median of `N` runs", Action: within("runs", 1, 1000),
			},
			&cli.StringFlag{Name: "clp", Value: "clp", Usage: "the Clp `PROGRAM`"},
			&cli.DurationFlag{
				Name: "timeout", Value: 10 * time.Minute, DefaultText: "10m",
				Usage: "stop Clp or SCS after this `TIME`; 0 leaves them out",
			},
			&cli.StringFlag{
				Name: "scs", Usage: "also run SCS, from the `DIR` in which \"npm install scs-solver\" was run",
			},
			skipUnsupportedFlag(), threadsFlag(), outFlag("benchmark"),
		},
		Action: runBenchmark,
	}
}

func runBenchmark(c *cli.Context) error {
	bench := benchmark.Bench{
		Runs: c.Int("runs"), Threads: c.Int("threads"), SkipUnsupported: c.Bool("skip-unsupported"),
		Timeout: c.Duration("timeout"),
	}
	if bench.Timeout < 0 {
		return misuse(c, "--timeout is %v, but cannot be negative", bench.Timeout)
	}
	var err error
	bench.Gridplan, err = os.Executable()
	if err != nil {
		return err
	}
	var notes []string
	if bench.Timeout > 0 {
		bench.Clp, err = exec.LookPath(c.String("clp"))
		if err != nil {
			notes = append(notes,
				fmt.Sprintf("%s was not found, so nothing is compared with Clp; install it (on Debian, "+
					"coinor-clp) or name it with --clp", c.String("clp")))
		}
	}
	if dir := c.String("scs"); dir != "" && bench.Timeout > 0 {
		if _, err := os.Stat(filepath.Join(dir, "node_modules", "scs-solver")); err != nil {
			return fault.At(dir, 0, `run "npm install scs-solver" there`, "SCS is not installed in this folder")
		}
		bench.SCS = dir
	}
	showNotes(c, notes)

	agreed := true
	timings, err := bench.Run(c.Context, c.Args().Slice(), func(t benchmark.Timing) {
		t.Print(c.App.Writer)
		agreed = agreed && t.Sound()
	})
	if err != nil {
		return err
	}
	if err := save(c, nil, benchmark.Table(timings), output.Notes(notes)); err != nil {
		return err
	}
	summarize(c, benchmark.Summary(timings, agreed))
	return finish(c, agreed)
}
