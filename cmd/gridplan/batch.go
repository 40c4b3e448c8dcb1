package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/cluster/batch"
	"gridplan/internal/fault"
	"gridplan/internal/format/output"
)

func batchCommand() *cli.Command {
	return &cli.Command{
		Name:      "batch",
		Usage:     "run a command on many studies or parameters, here or on workers",
		UsageText: "gridplan batch COMMAND [STUDY...] [options] [-- the command's options]",
		Description: `Each study is a job, or with --table each study with each row. A column is an option of
the command (policy), a key of study.toml (limits.v_min), study or name. Their summaries
are gathered in results.csv. Running a batch again resumes it.

  gridplan batch hosting studies/* -- --kind ev
  gridplan batch schedule my-study --table cases.csv --nats nats://head:4222`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "table", Usage: "run a job for each row of parameters in `FILE`"},
			&cli.StringFlag{Name: "shard", Usage: "run only part `K/N`, with K from 0 or from 1"},
			&cli.BoolFlag{
				Name: "gather", Usage: "run nothing, and gather the results that there are", DisableDefaultText: true,
			},
			&cli.StringSliceFlag{
				Name: "from", KeepSpace: true, Usage: "take results from another run's `DIR` too; may be repeated",
			},
			&cli.BoolFlag{Name: "redo", Usage: "run even the jobs whose results still stand", DisableDefaultText: true},
			&cli.StringSliceFlag{
				Name: "allow", KeepSpace: true, Usage: "let jobs read from `DIR` too; may be repeated",
			},
			&cli.DurationFlag{
				Name: "job-timeout", Usage: "fail a job that runs longer than `TIME`", DefaultText: "never",
			},
			&cli.IntFlag{
				Name: "attempts", Value: 4, Usage: "fail a job that has lost its process or worker `N` times",
				Action: within("attempts", 1, 1000),
			},
			outFlag("batch"),
			&cli.DurationFlag{
				Category: "NATS", Name: "lease", Value: 30 * time.Second,
				Usage: "redo the job of a worker that is silent for `TIME`",
			},
			&cli.IntFlag{
				Category: "NATS", Name: "depth", Value: 2000, Usage: "keep at most `N` jobs on the server",
				Action: within("depth", 1, 50_000),
			},
			&cli.IntFlag{
				Category: "NATS", Name: "replicas", Value: 1, Usage: "keep a new queue on `N` servers of a cluster",
				Action: within("replicas", 1, 5),
			},
		}, machineFlags(), natsFlags()),
		Action: runBatch,
	}
}

func runBatch(c *cli.Context) error {
	request, err := batchRequest(c)
	if err != nil {
		return misuse(c, "%v", err)
	}
	options, err := batchOptions(c)
	if err != nil {
		return err
	}
	plan, err := batch.NewPlan(request)
	if err != nil {
		return err
	}
	showNotes(c, plan.Notes)
	if wantsNATS(c) && !options.Gather {
		conn, err := connect(c)
		if err != nil {
			return err
		}
		defer conn.Close()
		options.Queue = &batch.Queue{
			Conn: conn, Name: c.String("queue"), Lease: c.Duration("lease"), Replicas: c.Int("replicas"),
			Depth: c.Int("depth"),
		}
		showNote(c,
			fmt.Sprintf(`the jobs wait for "gridplan worker" on the queue %q at %s`, c.String("queue"), conn.URL))
	}
	result, err := runJobs(c, plan, options)
	if err != nil {
		return err
	}
	files := result.Files()
	if err := output.Write(c.Context, result.Dir(), result.Inputs(), c.Int("threads"), files...); err != nil {
		return err
	}
	summarize(c, output.SummaryOf(files))
	result.Print(c.App.Writer)
	return finish(c, result.Solved())
}

// runJobs shows the batch's progress, and its first failures as they happen.
func runJobs(c *cli.Context, plan *batch.Plan, o batch.Options) (*batch.Result, error) {
	const mostShown = 20
	bar := newProgress(c.App.ErrWriter, -1)
	failed := 0
	defer bar.clear()
	o.Progress = func(done, total int, r *batch.Record) {
		if r.Outcome == batch.Failed {
			failed++
			if failed <= mostShown {
				bar.clear()
				fmt.Fprintf(c.App.ErrWriter, "job %s failed: %s\n", r.Job.Name, r.Reason())
			}
		}
		bar.total = total
		bar.show(done, func() string { return fmt.Sprintf("%d of %d jobs, %d failed", done, total, failed) })
	}
	result, err := batch.Run(c.Context, plan, o)
	if c.Err() != nil {
		bar.clear()
		showNote(c, "the jobs that have ended are kept; run the same command to resume")
	}
	return result, err
}

// batchRequest parts the arguments into a command, its studies and its options.
func batchRequest(c *cli.Context) (batch.Request, error) {
	r := batch.Request{Command: c.Args().First(), Table: c.String("table")}
	if r.Command == "" {
		return r, errors.New("batch needs a COMMAND, as in: gridplan batch schedule studies/*")
	}
	command, err := commandOfJobs(c.App, r.Command)
	if err != nil {
		return r, err
	}
	for rest := c.Args().Tail(); len(rest) > 0; rest = rest[1:] {
		if !strings.HasPrefix(rest[0], "-") {
			r.Studies = append(r.Studies, rest[0])
			continue
		}
		name, value, joined := strings.Cut(strings.TrimLeft(rest[0], "-"), "=")
		switch valued, err := takesValue(command, name); {
		case err != nil:
			return r, err
		case joined:
		case !valued:
			value = "true"
		case len(rest) == 1 || strings.HasPrefix(rest[1], "--"):
			return r, fmt.Errorf("--%s needs a value", name)
		default:
			value, rest = rest[1], rest[1:]
		}
		flag := "--" + name + "=" + value
		if err := checkJobFlag(command, flag); err != nil {
			return r, err
		}
		r.Flags = append(r.Flags, flag)
	}
	if slices.Contains(r.Studies, "") || len(r.Studies) == 0 && r.Table == "" {
		return r, errors.New("batch needs studies, or a --table of parameters")
	}
	r.Flag = func(name string) (batch.FlagKind, error) {
		flag, err := jobFlag(command, name)
		switch flag.(type) {
		case nil:
			if !strings.Contains(name, "-") {
				err = nil // a key of study.toml, none of which has a dash
			}
			return batch.NotAFlag, err
		case *cli.Float64Flag:
			return batch.NumberFlag, err
		}
		return batch.OtherFlag, err
	}
	return r, checkJobValues(r.Command, r.Flags)
}

func batchOptions(c *cli.Context) (batch.Options, error) {
	o := batch.Options{
		Out: c.String("out"), Allow: c.StringSlice("allow"), From: c.StringSlice("from"), Attempts: c.Int("attempts"),
		Timeout: c.Duration("job-timeout"), Redo: c.Bool("redo"), Gather: c.Bool("gather"),
	}
	if c.IsSet("shard") {
		k, n, _ := strings.Cut(c.String("shard"), "/")
		var errK, errN error
		o.Shard.K, errK = strconv.Atoi(k)
		o.Shard.N, errN = strconv.Atoi(n)
		if cmp.Or(errK, errN) != nil || o.Shard.N < 1 || o.Shard.K < 0 || o.Shard.K > o.Shard.N {
			return o, misuse(c, "--shard is %q, but must be K/N with K from 0 to N, such as 3/8", c.String("shard"))
		}
	}
	switch {
	case o.Redo && (o.Gather || len(o.From) > 0):
		return o, misuse(c, "--redo runs every job, and so cannot go with --gather or --from")
	case o.Timeout < 0:
		return o, misuse(c, "--job-timeout cannot be negative")
	case c.Duration("lease") < batch.MinLease:
		return o, misuse(c, "--lease must be at least %v", batch.MinLease)
	}
	for _, flag := range c.Command.Flags {
		name := flag.Names()[0]
		if flag.(cli.CategorizableFlag).GetCategory() == "NATS" && c.IsSet(name) &&
			c.String(name) != "" && !wantsNATS(c) {
			return o, misuse(c, "--%s is for a batch with --nats or --listen", name)
		}
	}
	for _, dir := range slices.Concat(o.Allow, o.From) {
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return o, fault.At(dir, 0, "give --allow and --from folders that exist", "this is not a folder")
		}
	}
	var err error
	o.Machine, err = machine(c)
	return o, err
}
