package main

import (
	"io"

	"github.com/urfave/cli/v2"

	"gridplan/feeders/dss"
	"gridplan/feeders/tables"
	"gridplan/internal/results"
)

var formats = []string{"csv", "dss"}

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		Usage:     "write a feeder as CSV tables or as one OpenDSS file",
		UsageText: "gridplan convert FEEDER [options]",
		Description: feederHelp + `
With --to csv, the folder written is itself a FEEDER. --to dss writes master.dss.`,
		Flags:  []cli.Flag{choiceFlag("to", "the format to write", formats), skipUnsupportedFlag(), outFlag("convert")},
		Action: convert,
	}
}

func convert(c *cli.Context) error {
	var format string
	if err := choose(c, "to", formats, &format); err != nil {
		return err
	}
	opened, err := openFeeder(c)
	if err != nil {
		return err
	}
	feeder := opened.Network.Feeder
	files := []results.File{{Name: "master.dss", Write: func(w io.Writer) error { return dss.Write(w, feeder) }}}
	if format == "csv" {
		contents, err := tables.Files(feeder)
		if err != nil {
			return err
		}
		files = results.Folder(contents, tables.Names())
	}
	if err := save(c, opened.Inputs, append(files, results.Notes(opened.Notes))...); err != nil {
		return err
	}
	return finish(c, true)
}
