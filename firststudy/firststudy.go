// Package firststudy makes a first study for your own feeder, as "gridplan init" does.
//
// The study has the usual limits, and lets one that is already broken be as bad as in
// its worst slot. Its prices and its daily shape of load are invented, and so are its
// vehicles unless they are given. Its Notes say what is invented, after those of the
// feeder's reader. A feeder is named as for [study.OpenFeeder].
package firststudy

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gridplan/internal/task/starter"
	"gridplan/study"
)

// Options are those of "gridplan init". The zero value gives its defaults.
type Options struct {
	// VehiclesFile is a table in the format of evs.csv, with buses and phases. It gives
	// the period too, so Vehicles and Day must then be zero.
	VehiclesFile string
	// Vehicles is how many to invent, and 0 for a number that suits the feeder.
	Vehicles int
	// Day is the date at whose noon the study starts, by default 15 July 2026. Only its
	// year, month and day count.
	Day time.Time
	// Zone is the local time zone, and nil for times as written.
	Zone *time.Location
	// Seed decides what is invented. The default is 1.
	Seed *uint64
	// SkipUnsupported is as in [study.Options].
	SkipUnsupported bool
	// Replace lets [Write] replace the files of a study that is already in the folder.
	Replace bool
}

// New makes the study in memory, ready to solve.
func New(ctx context.Context, feeder string, o Options) (*study.Study, error) {
	request, err := o.request()
	if err != nil {
		return nil, err
	}
	opened, err := study.OpenFeeder(feeder, study.Options{SkipUnsupported: o.SkipUnsupported})
	if err != nil {
		return nil, err
	}
	draft, err := starter.First(ctx, opened.Network, request)
	if err != nil {
		return nil, err
	}
	s := draft.Study
	s.FeederPath = feeder
	s.Inputs = request.Inputs(opened)
	s.Notes = slices.Concat(opened.Notes, s.Notes)
	return s, nil
}

// Write writes the study's files into dir, all or none, for you to edit and for
// [study.Read] to read. The study refers to the feeder where it is. No input is ever
// replaced. Write returns the notes that [New] puts in the study.
func Write(ctx context.Context, feeder, dir string, o Options) (notes []string, err error) {
	request, err := o.request()
	if err != nil {
		return nil, err
	}
	if dir == "" {
		return nil, errors.New(`firststudy: the folder has no name; use "." for the working folder`)
	}
	job := starter.Job{
		Request: request, Feeder: feeder, ReadOptions: study.Options{SkipUnsupported: o.SkipUnsupported},
		Opened: func(opened *study.Opened) { notes = opened.Notes }, Dir: dir, Replace: o.Replace,
	}
	s, err := job.Write(ctx)
	if err != nil {
		return nil, err
	}
	return slices.Concat(notes, s.Notes), nil
}

func (o Options) request() (starter.Request, error) {
	r := starter.Request{VehiclesFile: o.VehiclesFile, Vehicles: o.Vehicles, Zone: o.Zone, Seed: 1}
	switch {
	case o.VehiclesFile != "" && (o.Vehicles != 0 || !o.Day.IsZero()):
		return r, errors.New("firststudy: with a VehiclesFile, Vehicles and Day must be zero")
	case o.Vehicles < 0 || o.Vehicles > study.MaxVehicles:
		return r, fmt.Errorf("firststudy: Vehicles is %d, but must be from 0 to %d", o.Vehicles, study.MaxVehicles)
	}
	if o.Seed != nil {
		r.Seed = *o.Seed
	}
	if !o.Day.IsZero() {
		r.Day = time.Date(o.Day.Year(), o.Day.Month(), o.Day.Day(), 0, 0, 0, 0, time.UTC)
	}
	return r, nil
}
