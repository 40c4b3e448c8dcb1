package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"gridplan/internal/format/output"
)

const summaryKey = "summary"

// offerJSON gives a command --json, which prints its summary in place of all else
// on standard output. A command that fails prints nothing there.
func offerJSON(command *cli.Command) {
	command.Flags = append(command.Flags,
		&cli.BoolFlag{Name: "json", Usage: "print only the summary, as one JSON object", DisableDefaultText: true})
	action := command.Action
	command.Action = func(c *cli.Context) error {
		if !c.Bool("json") {
			return action(c)
		}
		stdout := c.App.Writer
		c.App.Writer = io.Discard
		outcome := action(c)
		if outcome != nil && !errors.Is(outcome, errUnmet) {
			return outcome
		}
		summary := c.App.Metadata[summaryKey]
		if summary == nil {
			summary = output.Summary{}
		}
		return cmp.Or(json.NewEncoder(stdout).Encode(summary), outcome)
	}
}

// summarize sets what --json prints. A command that writes a summary.csv through
// save or conclude need not call it.
func summarize(c *cli.Context, summary json.Marshaler) { c.App.Metadata[summaryKey] = summary }
