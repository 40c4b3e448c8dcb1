package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"gridplan/internal/generate"
	"gridplan/study"
)

// save makes a study, changes it, and returns its folder.
func (s *survey) save(name string, build func(size int, seed uint64) (*study.Study, error), size int, changes ...func(*study.Study)) (string, error) {
	made, err := build(size, 1)
	if err != nil {
		return "", err
	}
	for _, change := range changes {
		change(made)
	}
	files, err := study.Files(made)
	if err != nil {
		return "", err
	}
	folder := filepath.Join(s.scratch, name)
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

func (s *survey) usualStudies() (folders []string, err error) {
	for _, buses := range []int{13, 123, 2500, 8500} {
		folder, err := s.save(fmt.Sprint("feeder-", buses), generate.Feeder, buses)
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

// doubleFleet asks for more than a generated feeder can give.
func doubleFleet(s *study.Study) {
	for i := range s.Vehicles {
		s.Vehicles[i].EnergyKWh *= 2
		s.Vehicles[i].MaxKW *= 2
	}
}
