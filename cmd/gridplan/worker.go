package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"gridplan/internal/cluster/batch"
	"gridplan/internal/format/output"
)

func workerCommand() *cli.Command {
	return &cli.Command{
		Name:      "worker",
		Usage:     "run the jobs that batches put on a NATS queue",
		UsageText: "gridplan worker --nats URL | --listen ADDRESS [options]",
		Description: `A worker needs no shared disk, and runs until it is interrupted. Its unfinished
jobs then go back on the queue. With --listen it is the NATS server too.`,
		Flags: slices.Concat([]cli.Flag{
			&cli.DurationFlag{Name: "idle", Usage: "stop after `TIME` with no job", DefaultText: "never"},
			&cli.StringFlag{
				Name: "out", Aliases: []string{"o"}, Usage: "run jobs in `DIR`, and leave nothing there",
				DefaultText: "the temporary folder",
			},
			&cli.BoolFlag{
				Category: "NATS", Name: "serve-only", Usage: "with --listen, be the server and take no jobs",
				DisableDefaultText: true,
			},
		}, machineFlags(), natsFlags()),
		Action: work,
	}
}

func work(c *cli.Context) error {
	switch {
	case c.NArg() > 0:
		return misuse(c, "worker takes no argument; name its server with --nats")
	case !wantsNATS(c):
		return misuse(c, "worker needs --nats URL to join a server, or --listen PORT to be one")
	case c.Bool("serve-only") && (c.String("listen") == "" || c.IsSet("idle")):
		return misuse(c, "--serve-only needs --listen, and has no use for --idle")
	case c.Duration("idle") < 0:
		return misuse(c, "--idle cannot be negative")
	}
	m, err := machine(c)
	if err != nil {
		return err
	}
	conn, err := connect(c)
	if err != nil {
		return err
	}
	defer conn.Close()
	ended := 0
	if c.Bool("serve-only") {
		<-c.Done()
	} else {
		fmt.Fprintf(c.App.Writer, "Taking jobs from the queue %q at %s, %d at a time\n",
			c.String("queue"), conn.URL, m.Slots)
		worker := batch.Worker{
			Machine: m, Queue: &batch.Queue{Conn: conn, Name: c.String("queue")},
			Scratch: cmp.Or(c.String("out"), os.TempDir()), Idle: c.Duration("idle"),
			Log: func(line string) { fmt.Fprintln(c.App.Writer, line) },
		}
		ended, err = worker.Work(c.Context)
	}
	var summary output.Summary
	summary.Int("jobs", ended)
	summarize(c, summary)
	return err
}
