package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/cluster/batch"
)

// jobCommands read through package sandbox, and write a summary.csv into --out.
var jobCommands = []string{"schedule", "hosting", "shape", "dispatch", "stations", "powerflow", "validate", "info"}

// wordFlags take text that is known to be no path. A job may have no other
// text but a choice, so that a new option is refused until it is listed.
var wordFlags = []string{"phase", "buses", "sweep"}

// jobCommand is what a batch or a worker starts for each job.
func jobCommand() *cli.Command {
	return &cli.Command{Name: "batch-job", Hidden: true, Action: func(c *cli.Context) error {
		return batch.Serve(c.Context, os.Stdin, c.App.Writer, func(ctx context.Context, job batch.Job) (bool, error) {
			app := newApp(io.Discard, c.App.ErrWriter)
			args, err := jobArguments(app, job)
			if err == nil {
				err = app.RunContext(ctx, args)
			}
			if errors.Is(err, errUnmet) {
				return false, nil
			}
			return err == nil, err
		})
	}}
}

// jobArguments checks a job where it runs, since it may have come from anywhere.
func jobArguments(app *cli.App, job batch.Job) ([]string, error) {
	command, err := commandOfJobs(app, job.Command)
	if err != nil {
		return nil, err
	}
	for _, flag := range job.Flags {
		if err := checkJobFlag(command, flag); err != nil {
			return nil, err
		}
	}
	args := slices.Concat([]string{app.Name, command.Name, "--out=."}, job.Flags, []string{"--"})
	if job.Study != "" {
		args = append(args, job.Study)
	}
	return args, nil
}

func commandOfJobs(app *cli.App, name string) (*cli.Command, error) {
	if command := app.Command(name); command != nil && slices.Contains(jobCommands, name) {
		return command, nil
	}
	return nil, fmt.Errorf("%q cannot be a job; the commands that can are %s", name, strings.Join(jobCommands, ", "))
}

// checkJobFlag accepts --name=value, if a job may have it.
func checkJobFlag(command *cli.Command, word string) error {
	name, value, joined := strings.Cut(word, "=")
	if !joined || !strings.HasPrefix(name, "--") {
		return fmt.Errorf("%q is not of the form --option=value", word)
	}
	flag, err := jobFlag(command, name)
	_, text := flag.(*cli.StringFlag)
	if text && name == "--export-problem" && (!batch.IsFileName(value) || filepath.Ext(value) != ".mps") {
		return errors.New("a job writes only into its own folder; give --export-problem a plain name, " +
			"such as problem.mps")
	}
	return err
}

// checkJobValues parses flags as each job would, and runs nothing.
func checkJobValues(name string, flags []string) error {
	app := newApp(io.Discard, io.Discard)
	command := app.Command(name)
	command.Action = func(c *cli.Context) (err error) {
		for _, flag := range command.Flags {
			if choices := choicesOf(flag); choices != nil && err == nil {
				err = choose(c, flag.Names()[0], choices, new(string))
			}
		}
		return err
	}
	return app.Run(slices.Concat([]string{app.Name, name}, flags))
}

// jobFlag finds the option of a name with its two dashes, or with none.
func jobFlag(command *cli.Command, name string) (cli.Flag, error) {
	flag, err := findFlag(command, strings.TrimPrefix(name, "--"))
	if err != nil {
		return nil, err
	}
	name = flag.Names()[0]
	allowed := slices.Contains(wordFlags, name) || name == "export-problem"
	switch flag.(type) {
	case *cli.BoolFlag, *cli.IntFlag, *cli.Uint64Flag, *cli.Float64Flag, *cli.DurationFlag:
		allowed = name != "threads" && name != "json"
	case *cli.StringFlag:
		allowed = allowed || choicesOf(flag) != nil
	}
	if !allowed {
		return flag, fmt.Errorf("a job cannot have --%s; the batch decides where it runs and writes", name)
	}
	return flag, nil
}

func machineFlags() []cli.Flag {
	return []cli.Flag{
		threadsFlag(),
		&cli.IntFlag{
			Name: "job-threads", Value: 1, Usage: "give each job `N` of the threads, and so run fewer at once",
			Action: within("job-threads", 1, 1<<16),
		},
		&cli.StringFlag{
			Category: "NATS", Name: "queue", Value: "default",
			Usage: "use the queue called `NAME`, which has its own workers",
		},
	}
}

func machine(c *cli.Context) (batch.Machine, error) {
	self, err := os.Executable()
	threads := c.Int("threads")
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	each := min(c.Int("job-threads"), threads)
	return batch.Machine{
		Program: []string{self, jobCommand().Name}, Version: version(), Slots: threads / each, JobThreads: each,
	}, err
}
