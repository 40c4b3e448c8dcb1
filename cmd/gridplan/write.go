package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/format/output"
	"gridplan/results"
)

func showNote(c *cli.Context, note string) { fmt.Fprintln(c.App.ErrWriter, "note:", note) }

func showNotes(c *cli.Context, notes []string) {
	for _, note := range notes {
		showNote(c, note)
	}
}

// save writes files into --out, all or none. Their summary, if any, is the command's.
func save(c *cli.Context, inputs []string, files ...output.File) error {
	if summary := output.SummaryOf(files); summary != nil {
		summarize(c, summary)
	}
	return output.Write(c.Context, c.String("out"), inputs, c.Int("threads"), files...)
}

// conclude shows a run that is written, but not the first of its notes, which are already shown.
func conclude[R any](c *cli.Context, run *results.Run[R], shown []string) error {
	showNotes(c, run.Notes[len(shown):])
	summarize(c, run.Summary)
	fmt.Fprint(c.App.Writer, run.Text)
	return finish(c, run.Solved)
}

// finish says where the results are, and gives the command's outcome.
func finish(c *cli.Context, solved bool) error {
	fmt.Fprintf(c.App.Writer, "Results are in %s\n", c.String("out"))
	if !solved {
		return errUnmet
	}
	return nil
}

// repeatFlags spells the flags that the next command needs too, if they were given.
func repeatFlags(c *cli.Context, names ...string) (text string) {
	for _, name := range names {
		if c.IsSet(name) {
			text += " --" + name + " " + shellWord(c.String(name))
		}
	}
	if c.Bool("skip-unsupported") {
		text += " --skip-unsupported"
	}
	return text
}

// shellWord quotes a path in a command that is shown for the user to run.
func shellWord(text string) string {
	if strings.ContainsAny(text, " &();'") {
		return `"` + text + `"`
	}
	return text
}
