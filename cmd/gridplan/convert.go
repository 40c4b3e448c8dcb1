package main

import (
	"bytes"
	"slices"

	"github.com/urfave/cli/v2"

	"gridplan/feeders"
	"gridplan/feeders/dss"
	"gridplan/feeders/tables"
	"gridplan/internal/format/output"
	"gridplan/internal/present/feederview"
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
	files, notes, err := converted(opened.Network.Feeder, format)
	if err != nil {
		return err
	}
	showNotes(c, notes)
	if err := save(c, opened.Inputs, append(files, output.Notes(slices.Concat(opened.Notes, notes)))...); err != nil {
		return err
	}
	summarize(c, feederview.TakeInventory(opened.Network).Summary)
	return finish(c, true)
}

func converted(feeder *feeders.Feeder, format string) (files []output.File, notes []string, err error) {
	if format == "csv" {
		contents, err := tables.Files(feeder)
		return output.FilesOf(contents, tables.Names()), nil, err
	}
	var script bytes.Buffer
	notes, err = dss.Write(&script, feeder)
	return output.FilesOf(map[string][]byte{"master.dss": script.Bytes()}, nil), notes, err
}
