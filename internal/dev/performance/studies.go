package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gridplan/study"
)

// sized chooses between a measurement's size and that of a quick trial.
func sized[T any](s *survey, full, quick T) T {
	if s.quick {
		return quick
	}
	return full
}

// rowsOf keeps only the first, and smallest, of a table's rows in a quick trial.
func rowsOf[T any](s *survey, rows ...T) []T { return sized(s, rows, rows[:1]) }

// generate returns the folder of a generated study, with a name such as feeder-123-field.
func (s *survey) generate(ctx context.Context, kind string, size int, flags ...string) (string, error) {
	name := fmt.Sprint(kind, "-", size) + strings.ReplaceAll(strings.Join(flags, ""), "--", "-")
	folder := filepath.Join(s.scratch, name)
	if _, err := os.Stat(folder); err == nil {
		return folder, nil
	}
	args := slices.Concat([]string{"generate", kind, "--size", strconv.Itoa(size), "--out", folder}, flags)
	log, err := s.gridplan.command(ctx, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("generating %s: %w\n%s", name, err, log)
	}
	return folder, nil
}

// givenOrFeeders returns the user's studies, or else a generated feeder of each size.
func (s *survey) givenOrFeeders(ctx context.Context, sizes []int, flags ...string) ([]string, error) {
	if len(s.given) > 0 {
		return s.given, nil
	}
	var folders []string
	for _, buses := range rowsOf(s, sizes...) {
		folder, err := s.generate(ctx, "feeder", buses, flags...)
		if err != nil {
			return nil, err
		}
		folders = append(folders, folder)
	}
	return folders, nil
}

// repeatOnGenerated times a command on a generated study.
func (s *survey) repeatOnGenerated(ctx context.Context, kind string, size int, command ...string) (run, error) {
	folder, err := s.generate(ctx, kind, size)
	if err != nil {
		return run{}, err
	}
	return s.repeat(ctx, s.gridplan.trial(slices.Concat(command, []string{folder})...))
}

// scheduleChanged schedules a generated feeder as it is and with a change, by turns.
func (s *survey) scheduleChanged(
	ctx context.Context, buses int, change func(*study.Study),
) (usual, changed run, err error) {
	original, err := s.generate(ctx, "feeder", buses)
	if err != nil {
		return run{}, run{}, err
	}
	variant := original + "-changed"
	defer os.RemoveAll(variant)
	if err := writeChanged(original, variant, change); err != nil {
		return run{}, run{}, err
	}
	runs, err := s.inTurn(ctx, s.gridplan.trial("schedule", original), s.gridplan.trial("schedule", variant))
	if err != nil {
		return run{}, run{}, err
	}
	return runs[0], runs[1], nil
}

func writeChanged(from, to string, change func(*study.Study)) error {
	read, err := study.Read(from, study.Options{})
	if err != nil {
		return err
	}
	change(read)
	files, err := study.Files(read)
	if err != nil {
		return err
	}
	for name, content := range files {
		path := filepath.Join(to, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, content, 0o666); err != nil {
			return err
		}
	}
	return nil
}
