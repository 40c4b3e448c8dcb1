package main

import "github.com/urfave/cli/v2"

func batchCommands() []*cli.Command { return nil }
