package starter

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/output"
	"gridplan/study"
)

// A Job is a first study to draft and write, as "gridplan init" does.
type Job struct {
	Request
	// Feeder is a path or a built-in name, which is read with ReadOptions.
	Feeder      string
	ReadOptions study.Options
	// Opened, if not nil, is given the feeder as soon as it is read.
	Opened func(*study.Opened)
	Dir    string
	// Replace allows Dir to hold a study's files already.
	Replace bool
}

// Write drafts the study and writes its folder, all or none. A table of vehicles that
// is already the folder's evs.csv is left as it is.
func (j Job) Write(ctx context.Context) (*study.Study, error) {
	vehiclesInPlace := sameFile(j.VehiclesFile, filepath.Join(j.Dir, "evs.csv"))
	if err := j.keepEarlierStudy(vehiclesInPlace); err != nil {
		return nil, err
	}
	opened, err := study.OpenFeeder(j.Feeder, j.ReadOptions)
	if err != nil {
		return nil, err
	}
	if j.Opened != nil {
		j.Opened(opened)
	}
	d, err := First(ctx, opened.Network, j.Request)
	if err != nil {
		return nil, err
	}
	feeder := strings.ToLower(j.Feeder) // a built-in name, unless files were read
	if len(opened.Inputs) > 0 {
		feeder, err = pathFrom(j.Dir, j.Feeder)
		if err != nil {
			return nil, err
		}
	}
	contents, err := d.Files(feeder)
	if err != nil {
		return nil, err
	}
	contents["study.toml"] = slices.Concat([]byte(heading(d.Notes)), contents["study.toml"])
	if vehiclesInPlace {
		delete(contents, "evs.csv")
	}
	return d.Study, output.Write(ctx, j.Dir, j.Inputs(opened), 0, output.FilesOf(contents, nil)...)
}

// Inputs are the files that the study is made from.
func (r Request) Inputs(feeder *study.Opened) []string {
	if r.VehiclesFile == "" {
		return feeder.Inputs
	}
	return append(slices.Clone(feeder.Inputs), r.VehiclesFile)
}

// keepEarlierStudy refuses to replace files that their user may have edited.
func (j Job) keepEarlierStudy(vehiclesInPlace bool) error {
	if j.Replace {
		return nil
	}
	names := []string{"study.toml", "profiles.csv"}
	if !vehiclesInPlace {
		names = append(names, "evs.csv")
	}
	for _, name := range names {
		path := filepath.Join(j.Dir, name)
		if _, err := os.Stat(path); err == nil {
			return fault.At(path, 0, "choose another --out, or replace it with --force",
				"a study's file is already here")
		}
	}
	return nil
}

// heading opens study.toml with the notes as comments, a sentence to a line.
func heading(notes []string) string {
	comments := "# Written by gridplan init. Replace what is invented before you rely on a result.\n"
	for _, note := range notes {
		comments += "# " + strings.ReplaceAll(strings.Join(strings.Fields(note), " "), ". ", ".\n#   ") + "\n"
	}
	return comments + "\n"
}

// pathFrom spells target as seen from dir: relative if both lie under the working
// folder, so that they can move together, and otherwise in full.
func pathFrom(dir, target string) (string, error) {
	if filepath.IsLocal(dir) && filepath.IsLocal(target) {
		relative, err := filepath.Rel(dir, target)
		if !strings.HasPrefix(relative, ".") {
			relative = "./" + relative // never a built-in name
		}
		return filepath.ToSlash(relative), err
	}
	full, err := filepath.Abs(target)
	return filepath.ToSlash(full), err
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
