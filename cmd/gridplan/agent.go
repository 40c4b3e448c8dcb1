package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/cluster/agent"
	"gridplan/internal/format/output"
	"gridplan/internal/format/table"
	"gridplan/internal/present/stationsview"
	"gridplan/internal/task/headroom"
	"gridplan/study"
)

func agentCommand() *cli.Command {
	return &cli.Command{
		Name:      "agent",
		Usage:     "schedule some charging stations, together with other agents over NATS",
		UsageText: "gridplan agent STUDY --run ID --name NAME --agents NAMES [options]",
		Description: `STUDY is a stations study. If its stations have an agent column, only those of NAME are
taken. Agents that fall silent are left out. One that is cut off writes nothing.`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "run", Usage: "the `ID` that this run's agents share, and no earlier run had"},
			&cli.StringFlag{Name: "name", Usage: "this agent's `NAME`"},
			&cli.StringSliceFlag{Name: "agents", Usage: "all the agents' `NAMES`, with commas between"},
			&cli.DurationFlag{
				Name: "timeout", Value: 10 * time.Second,
				Usage: "give up on a silent agent, or on the server, after `TIME`",
			},
			&cli.DurationFlag{Name: "join-timeout", Value: time.Minute, Usage: "wait `TIME` for the others to start"},
			&cli.IntFlag{
				Name: "replicas", Value: 1, Usage: "on a cluster, the first run keeps the agents' store on `N` servers",
				Action: within("replicas", 1, 5),
			},
		}, stationFlags("agent"), natsFlags()),
		Action: runAgent,
	}
}

func runAgent(c *cli.Context) error {
	o := agent.Options{Run: c.String("run"), Name: c.String("name"), Agents: commaList(c, "agents"),
		Timeout: c.Duration("timeout"), JoinTimeout: c.Duration("join-timeout"),
		Replicas: c.Int("replicas"), Linger: c.String("listen") != "", Note: func(note string) { showNote(c, note) }}
	switch {
	case o.Run == "" || o.Name == "" || !slices.Contains(o.Agents, o.Name):
		return misuse(c, "give --run, --agents, and a --name that is among them")
	case len(o.Agents) > agent.MaxAgents:
		return misuse(c, "--agents names more than %d", agent.MaxAgents)
	case o.Timeout < 100*time.Millisecond:
		return misuse(c, "--timeout must be 100ms or more")
	case len(o.Agents) > 1 && !wantsNATS(c):
		return misuse(c,
			"agents need one server: give --listen to one of them and --nats to the rest, or --nats to all")
	}
	s, err := readStations(c)
	if err != nil {
		return err
	}
	folder, err := output.Begin(c.String("out"), s.Inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	if err := headroom.Derive(c.Context, s, c.Int("threads")); err != nil {
		return err
	}
	showNotes(c, s.Notes)
	run, err := solveWithOthers(c, s, o)
	if err != nil {
		return err
	}
	files := run.Files()
	if err := output.Save(c.Context, folder, c.Int("threads"), files...); err != nil {
		return err
	}
	summarize(c, output.SummaryOf(files))
	run.Print(c.App.Writer)
	return finish(c, run.Solved())
}

// solveWithOthers plans this agent's stations.
func solveWithOthers(c *cli.Context, s *study.Stations, o agent.Options) (*stationsview.Stations, error) {
	began := time.Now()
	if err := keepOwnStations(s, o); err != nil {
		return nil, err
	}
	conn, err := connect(c)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	bar := newProgress(c.App.ErrWriter, -1)
	defer bar.clear()
	o.Solver = stationOptions(c, bar)
	names := fmt.Sprintf("%d %q %q %q", s.Horizon.Start.Unix(), s.Feeders, s.Meters, s.Groups)
	outcome, err := agent.Run(c.Context, conn, &s.Problem, names, o)
	if errors.Is(err, agent.ErrCutOff) {
		return nil, fmt.Errorf(
			"agent %q is %w; it has written no schedule, and its stations must not draw in this run", o.Name, err)
	} else if err != nil {
		return nil, err
	}
	return &stationsview.Stations{
		Study: s, Result: outcome.Result, LostAgents: outcome.Lost, Seconds: time.Since(began).Seconds(),
	}, nil
}

// keepOwnStations drops the other agents' stations, if the study names any agent.
func keepOwnStations(s *study.Stations, o agent.Options) error {
	if strings.Join(s.Agents, "") == "" {
		return nil
	}
	for i, name := range s.Agents {
		if !slices.Contains(o.Agents, name) {
			return fmt.Errorf("station %q has the agent %q, so nobody would plan it; add that to --agents, "+
				"or change the station's", table.Clip(s.Stations[i]), table.Clip(name))
		}
	}
	owners := s.Agents
	s.Keep(func(i int) bool { return owners[i] == o.Name })
	return nil
}
