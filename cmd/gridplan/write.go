package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/format/output"
	"gridplan/internal/present/results"
)

func showNote(c *cli.Context, note string) { fmt.Fprintln(c.App.ErrWriter, "note:", note) }

func showNotes(c *cli.Context, notes []string) {
	for _, note := range notes {
		showNote(c, note)
	}
}

// save writes files into --out, all or none.
func save(c *cli.Context, inputs []string, files ...results.File) error {
	folder, err := output.Begin(c.String("out"), inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	return commit(c, folder, files...)
}

// commit writes files into a folder that is begun. Their summary is the command's.
func commit(c *cli.Context, folder *output.Folder, files ...results.File) error {
	for _, file := range files {
		if file.Summary != nil {
			summarize(c, file.Summary)
		}
	}
	return results.Save(c.Context, folder, c.Int("threads"), files...)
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
