package starter

import (
	"context"
	"strings"
	"time"

	"gridplan/feeders/network"
	"gridplan/internal/format/table"
	"gridplan/internal/solver/existing"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// A Request says what a first study is made from.
type Request struct {
	// VehiclesFile, if not empty, is a table of vehicles. It gives the period too.
	VehiclesFile string
	// Vehicles is how many to invent otherwise, and 0 for a number that suits the feeder.
	Vehicles int
	// Day is a date in UTC, at whose noon the study starts. If it is zero, the date is that of [generate.Horizon].
	Day time.Time
	// Zone is nil for times as written.
	Zone *time.Location
	Seed uint64
}

// First drafts a study of n with its vehicles, and notes the limits that are already broken.
func First(ctx context.Context, n *network.Network, r Request) (*Draft, error) {
	h := dayFromNoon(r.Day, r.Zone)
	var vehicles []study.Vehicle
	var notes []string
	if r.VehiclesFile != "" {
		var err error
		h, vehicles, notes, err = ReadStays(r.VehiclesFile, n, r.Zone)
		if err != nil {
			return nil, err
		}
	}
	d, err := New(ctx, n, h, r.Seed)
	if err != nil {
		return nil, err
	}
	d.Vehicles = vehicles
	d.Notes = append(d.Notes, notes...)
	if vehicles == nil {
		if err := AddFleet(ctx, d.Study, r.Vehicles, r.Seed); err != nil {
			return nil, err
		}
	}
	if err := noteExisting(ctx, d.Study); err != nil {
		return nil, err
	}
	return d, nil
}

// dayFromNoon runs from noon to noon on the zone's clock, and so is not always 24 hours long.
func dayFromNoon(day time.Time, zone *time.Location) study.Horizon {
	h := generate.Horizon()
	if !day.IsZero() {
		h.Start = day.Add(12 * time.Hour)
	}
	end := h.Start.AddDate(0, 0, 1)
	if zone != nil {
		h.Zoned = true
		h.Start, _, _ = table.OnClock(h.Start, zone)
		end, _, _ = table.OnClock(end, zone)
	}
	h.Slots = int(end.Sub(h.Start) / h.Step)
	return h
}

func noteExisting(ctx context.Context, s *study.Study) error {
	groups, err := existing.Find(ctx, s, 0)
	if len(groups) > 0 {
		notef(s, `Some limits are broken with no charging. `+
			`With existing = "worst", each may be as bad as in its worst slot.`)
	}
	for _, g := range groups {
		s.Notes = append(s.Notes, g.Sentence(s.Feeder))
	}
	return err
}

// DayOn gives a feeder the day of a first study, with no vehicles and with notes that name no file.
func DayOn(ctx context.Context, n *network.Network, seed uint64) (*study.Study, error) {
	d, err := New(ctx, n, generate.Horizon(), seed)
	if err != nil {
		return nil, err
	}
	notes := []string{
		`A feeder has no day of its own, so it gets the one that "gridplan init" would write for you to edit.`,
	}
	for _, note := range d.Notes {
		notes = append(notes, strings.ReplaceAll(note, " in profiles.csv", ""))
	}
	d.Notes = notes
	return d.Study, nil
}
