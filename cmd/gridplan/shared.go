package main

import (
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"gridplan/internal/output"
	"gridplan/internal/results"
	"gridplan/study"
)

const feederHelp = "FEEDER is an OpenDSS master file, a folder of CSV tables, ieee13 or ieee123."

func outFlag(command string) cli.Flag {
	return &cli.StringFlag{
		Name: "out", Aliases: []string{"o"}, Value: filepath.Join("out", command), Usage: "write the results into `DIR`",
		Action: func(c *cli.Context, dir string) error {
			if dir == "" {
				return misuse(c, "--out needs a folder's name")
			}
			return nil
		},
	}
}

func threadsFlag() cli.Flag {
	return &cli.IntFlag{Name: "threads", Usage: "use at most `N` threads", DefaultText: "all cores", Action: within("threads", 0, 1<<16)}
}

func seedFlag(usage string) cli.Flag {
	return &cli.Uint64Flag{Name: "seed", Value: 1, Usage: usage}
}

func skipUnsupportedFlag() cli.Flag {
	return &cli.BoolFlag{Name: "skip-unsupported", Usage: "go on without the feeder's unsupported elements, and list them", DisableDefaultText: true}
}

func readOptions(c *cli.Context) study.Options {
	return study.Options{SkipUnsupported: c.Bool("skip-unsupported")}
}

// openFeeder reads the command's FEEDER and shows the reader's notes.
func openFeeder(c *cli.Context) (*study.Opened, error) {
	name, err := operand(c, "FEEDER")
	if err != nil {
		return nil, err
	}
	opened, err := study.OpenFeeder(name, readOptions(c))
	if err != nil {
		return nil, err
	}
	showNotes(c, opened.Notes)
	return opened, nil
}

func showNotes(c *cli.Context, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(c.App.ErrWriter, "note:", note)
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
