package main

import "github.com/urfave/cli/v2"

func stationCommands() []*cli.Command { return nil }
