package main

import (
	"github.com/urfave/cli/v2"

	"gridplan/examples"
	"gridplan/internal/format/sandbox"
	"gridplan/study"
)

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

// readStudy reads the command's STUDY, or else the built-in one.
func readStudy(c *cli.Context, o study.Options) (*study.Study, error) {
	if c.NArg() == 0 {
		return study.ReadFS(examples.IEEE123(), "examples/ieee123", o)
	}
	path, err := operand(c, "STUDY")
	if err != nil {
		return nil, err
	}
	return study.Read(path, o)
}

func exists(path string) bool {
	_, err := sandbox.Stat(path)
	return err == nil
}
