package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gridplan/study"
)

// generate returns the folder of a new study. Another process makes it, since Linux
// counts a parent's peak memory in that of each child.
func (s *survey) generate(ctx context.Context, kind string, size int, flags ...string) (string, error) {
	folder := filepath.Join(s.scratch,
		fmt.Sprint(kind, "-", size)+strings.ReplaceAll(strings.Join(flags, ""), "--", "-"))
	args := slices.Concat([]string{"generate", kind, "--size", strconv.Itoa(size), "--force", "--out", folder}, flags)
	log, err := exec.CommandContext(ctx, s.bench.Gridplan, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, log)
	}
	return folder, nil
}

// changed returns the folder of a changed copy of a small study.
func changed(original string, change func(*study.Study)) (string, error) {
	made, err := study.Read(original, study.Options{})
	if err != nil {
		return "", err
	}
	change(made)
	files, err := study.Files(made)
	if err != nil {
		return "", err
	}
	folder := original + "-changed"
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return "", err
		}
		if err := os.WriteFile(path, content, 0o666); err != nil {
			return "", err
		}
	}
	return folder, nil
}

func (s *survey) usualStudies(ctx context.Context) (folders []string, err error) {
	for _, buses := range []int{13, 123, 2500, 8500} {
		folder, err := s.generate(ctx, "feeder", buses)
		if err != nil {
			return nil, err
		}
		folders = append(folders, folder)
	}
	return folders, nil
}

// repeatForWeek makes a day's study into seven of the same day.
func repeatForWeek(s *study.Study) {
	const days = 7
	s.Horizon.Slots *= days
	s.LoadScale, s.PricePerMWh = slices.Repeat(s.LoadScale, days), slices.Repeat(s.PricePerMWh, days)
	perDay := len(s.Vehicles)
	s.Vehicles = slices.Repeat(s.Vehicles, days)
	for i := range s.Vehicles {
		v, day := &s.Vehicles[i], i/perDay
		later := time.Duration(day) * 24 * time.Hour
		v.ID, v.Arrival, v.Departure = fmt.Sprintf("%s-%d", v.ID, day+1), v.Arrival.Add(later), v.Departure.Add(later)
	}
}

// overloadFleet asks for more than a generated feeder can give.
func overloadFleet(s *study.Study) {
	for i := range s.Vehicles {
		s.Vehicles[i].EnergyKWh *= 4
		s.Vehicles[i].MaxKW *= 4
	}
}
